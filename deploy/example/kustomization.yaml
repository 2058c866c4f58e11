apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - policy.yaml
  - database.yaml
  - triplestore.yaml
  - network-policies.yaml
configurations:
  - name-reference.yaml
