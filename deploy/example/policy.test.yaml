# Run with `odrl-operator test deploy/example`. This is no Kubernetes object, so the kustomization does not list it.
policy: policy.yaml

# What the store holds, as TriG. The policy's prefixes are known.
data: |
  @prefix mu: <http://mu.semte.ch/vocabularies/core/> .
  @prefix session: <http://mu.semte.ch/sessions/> .
  @prefix it: <http://library.example/data/> .

  <http://mu.semte.ch/graphs/public> {
    it:ghent mu:uuid "ghent" .
    it:novel a schema:Book .
  }
  <http://mu.semte.ch/graphs/sessions> {
    session:clerk ext:sessionGroup it:ghent ; ext:sessionRole "staff" .
    session:mock ext:sessionGroup it:ghent ; ext:sessionRole "mock" .
  }
  <http://mu.semte.ch/graphs/organizations/ghent> { it:loan a lib:Loan }
  <http://mu.semte.ch/graphs/outbox> { it:reminder a schema:EmailMessage }

callers:
  - name: a visitor
    groups: [public]
    can:
      - read: catalogue
    cannot:
      - read: loans
      - read: outbox
      - insert: it:novel schema:name "Spam"

  - name: a clerk in Ghent
    session: session:clerk
    groups: [public, staff=ghent]
    can:
      - read: http://mu.semte.ch/graphs/organizations/ghent
      - insert: it:loan lib:due "2030-01-31"
        graph: http://mu.semte.ch/graphs/organizations/ghent
      - insert: it:reader a lib:Member
    cannot:
      - read: http://mu.semte.ch/graphs/organizations/bruges
      - delete: it:novel a schema:Book

  - name: a mock login
    session: session:mock
    groups: [public]

  - name: the reminder service
    scope: http://library.example/services/reminders
    can:
      - delete: it:reminder schema:text "Please return it."
    cannot:
      - read: loans
