apiVersion: odrl-operator.dev/v1alpha1
kind: OdrlPolicy
metadata:
  name: library
spec:
  # Ready only once every pod has proven that it loaded this policy.
  requireVerified: true
  # An edit that breaks one of these is refused.
  guarantees:
    - { access: Read, class: "lib:Member", groups: [staff] }
    - { access: Write, graph: "http://mu.semte.ch/graphs/public" }
    - { access: Join, group: staff }
  server:
    backends:
      - http://triplestore:8890/sparql
  policy: |
    # A network of libraries. Anyone may browse the catalogue. Staff keep the
    # loans of their own library. A service sends reminders.
    @prefix ext: <http://mu.semte.ch/vocabularies/ext/> .
    @prefix lib: <http://library.example/vocabulary/> .
    @prefix odrl: <http://www.w3.org/ns/odrl/2/> .
    @prefix schema: <http://schema.org/> .
    @prefix sh: <http://www.w3.org/ns/shacl#> .
    @prefix vcard: <http://www.w3.org/2006/vcard/ns#> .
    @prefix : <http://library.example/policy/> .

    :policy a odrl:Set ;
      odrl:permission :browse, :lend, :remind .

    :browse a odrl:Permission ;
      odrl:assignee :everyone ;
      odrl:action odrl:read ;
      odrl:target :catalogue .

    :lend a odrl:Permission ;
      odrl:assignee :staff ;
      odrl:action odrl:read, odrl:modify ;
      odrl:target :loans .

    # Holds only for requests that carry this scope.
    :remind a odrl:Permission ;
      odrl:assignee :everyone ;
      odrl:action odrl:read, odrl:modify ;
      odrl:target :outbox ;
      ext:scope "http://library.example/services/reminders" .

    :everyone a odrl:PartyCollection ;
      vcard:fn "public" .

    # A query sees every graph, and whoever may write a type can give it to
    # their own session. So it looks only in graphs that no rule lets anyone write.
    :staff a odrl:PartyCollection ;
      vcard:fn "staff" ;
      ext:queryParameters ( "library" ) ;
      ext:definedBy """
        PREFIX ext: <http://mu.semte.ch/vocabularies/ext/>
        PREFIX mu: <http://mu.semte.ch/vocabularies/core/>
        SELECT ?library WHERE {
          GRAPH <http://mu.semte.ch/graphs/sessions> {
            <SESSION_ID> ext:sessionGroup ?group ;
              ext:sessionRole "staff" .
          }
          GRAPH <http://mu.semte.ch/graphs/public> {
            ?group mu:uuid ?library .
          }
        }""" .

    :catalogue a odrl:AssetCollection ;
      vcard:fn "catalogue" ;
      ext:graphPrefix <http://mu.semte.ch/graphs/public> .

    # One graph for each library: this IRI followed by the value of ?library.
    :loans a odrl:AssetCollection ;
      vcard:fn "loans" ;
      ext:graphPrefix <http://mu.semte.ch/graphs/organizations/> .

    :outbox a odrl:AssetCollection ;
      vcard:fn "outbox" ;
      ext:graphPrefix <http://mu.semte.ch/graphs/outbox> .

    :loan a odrl:Asset, sh:NodeShape ;
      odrl:partOf :loans ;
      sh:targetClass lib:Loan, lib:Member .

    :reminder a odrl:Asset, sh:NodeShape ;
      odrl:partOf :outbox ;
      sh:targetClass schema:EmailMessage .
