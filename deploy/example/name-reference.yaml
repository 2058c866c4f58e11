# Tells kustomize that a volume names an OdrlPolicy's ConfigMap, so that namePrefix and nameSuffix rename both.
nameReference:
  - group: odrl-operator.dev
    kind: OdrlPolicy
    fieldSpecs:
      - kind: OdrlPolicy
        path: spec/configMapName
      - kind: Deployment
        path: spec/template/spec/volumes/configMap/name
      - kind: Deployment
        path: spec/template/spec/volumes/projected/sources/configMap/name
      - kind: StatefulSet
        path: spec/template/spec/volumes/configMap/name
      - kind: StatefulSet
        path: spec/template/spec/volumes/projected/sources/configMap/name
      - kind: DaemonSet
        path: spec/template/spec/volumes/configMap/name
      - kind: DaemonSet
        path: spec/template/spec/volumes/projected/sources/configMap/name
      - kind: Rollout
        path: spec/template/spec/volumes/configMap/name
      - kind: Rollout
        path: spec/template/spec/volumes/projected/sources/configMap/name
      - kind: Job
        path: spec/template/spec/volumes/configMap/name
      - kind: Job
        path: spec/template/spec/volumes/projected/sources/configMap/name
      - kind: CronJob
        path: spec/jobTemplate/spec/template/spec/volumes/configMap/name
      - kind: CronJob
        path: spec/jobTemplate/spec/template/spec/volumes/projected/sources/configMap/name
      - kind: Pod
        path: spec/volumes/configMap/name
      - kind: Pod
        path: spec/volumes/projected/sources/configMap/name
