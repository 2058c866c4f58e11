# Takes the place of ../flux/operator.yaml, for those who want the chart and its values.
apiVersion: helm.toolkit.fluxcd.io/v2
kind: HelmRelease
metadata:
  name: odrl-operator
  namespace: flux-system
spec:
  interval: 10m
  releaseName: odrl-operator
  targetNamespace: odrl-operator
  install:
    createNamespace: true
  chart:
    spec:
      chart: charts/odrl-operator
      reconcileStrategy: Revision
      sourceRef:
        kind: GitRepository
        name: odrl-operator
  values:
    image:
      # Fill in where you pushed the image.
      repository: YOUR-IMAGE
