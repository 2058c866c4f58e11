# Tells kustomize that the value of --webhook names the Service, so that namePrefix and nameSuffix rename both.
nameReference:
  - version: v1
    kind: Service
    fieldSpecs:
      - kind: Deployment
        path: spec/template/spec/containers/args
