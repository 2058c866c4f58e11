# Some pass, some fail, and some pass for a doubtful reason.
policy: policy.yaml
data: |
  <urn:sessions> { <urn:session:1> <urn:account> <urn:ann> . <urn:ann> <urn:house> "apes" }
callers:
  - name: a keeper
    session: urn:session:1
    groups: [public, press, keepers=birds]
    can:
      - insert: zoo:1 a zoo:Animal
      - read: records
    cannot:
      - read: animals
      - insert: zoo:1 a zoo:Aminal
  - name: a service
    scope: mail
    cannot:
      - read: laons
