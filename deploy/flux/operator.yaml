apiVersion: kustomize.toolkit.fluxcd.io/v1
kind: Kustomization
metadata:
  name: odrl-operator
  namespace: flux-system
spec:
  interval: 10m
  sourceRef:
    kind: GitRepository
    name: odrl-operator
  path: deploy
  images:
    - name: odrl-operator
      # Fill in where you pushed the image.
      newName: YOUR-IMAGE
  # The CRD is marked against this, so the policies stay.
  prune: true
  wait: true
  timeout: 5m
