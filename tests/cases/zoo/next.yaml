# policy.yaml after a change of each kind.
apiVersion: odrl-operator.dev/v1alpha1
kind: OdrlPolicy
metadata:
  name: zoo
spec:
  guarantees:
    - { access: Read, class: "zoo:Treatment", groups: [vets, press] }
  server:
    logDeltas: true
    deltaTargets: ["http://delta-notifier/"]
  policy: |
    @prefix ext: <http://mu.semte.ch/vocabularies/ext/> .
    @prefix odrl: <http://www.w3.org/ns/odrl/2/> .
    @prefix sh: <http://www.w3.org/ns/shacl#> .
    @prefix vcard: <http://www.w3.org/2006/vcard/ns#> .
    @prefix zoo: <http://zoo.example/> .
    @prefix : <http://zoo.example/policy/> .

    :policy a odrl:Set ;
      odrl:permission :browse, :sign, :feed, :treat, :report, :remind .

    :browse odrl:assignee :visitors ; odrl:action odrl:read ; odrl:target :guide .
    :sign odrl:assignee :visitors ; odrl:action odrl:modify ; odrl:target :guestbook .
    :feed odrl:assignee :keepers ; odrl:action odrl:read, odrl:modify ; odrl:target :stock .
    :treat odrl:assignee :vets ; odrl:action odrl:read, odrl:modify ; odrl:target :records .
    :report odrl:assignee :press ; odrl:action odrl:read ; odrl:target :records .
    :remind odrl:assignee :visitors ; odrl:action odrl:read, odrl:modify ; odrl:target :outbox ;
      ext:scope "http://zoo.example/services/mail" .

    :visitors a odrl:PartyCollection ; vcard:fn "public" .
    :press a odrl:PartyCollection ; vcard:fn "press" .
    :keepers vcard:fn "keepers" ;
      ext:queryParameters ( "house" ) ;
      ext:definedBy """SELECT ?house WHERE {
        <SESSION_ID> <urn:account> ?account .
        OPTIONAL { ?account <urn:house> ?house }
      }""" .
    :vets vcard:fn "vets" ;
      ext:definedBy """SELECT ?account WHERE {
        <SESSION_ID> <urn:account> ?account .
        ?account foaf:title "vet" ;
      }""" .

    :guide vcard:fn "guide" ; ext:graphPrefix <http://zoo.example/graphs/public> .
    :guestbook vcard:fn "guestbook" ; ext:graphPrefix <http://zoo.example/graphs/public> .
    :animals vcard:fn "animals" ; ext:graphPrefix <http://zoo.example/graphs/houses/> .
    :stock vcard:fn "stock" ; ext:graphPrefix <http://zoo.example/graphs/stock> .
    :records vcard:fn "records" ; ext:graphPrefix <http://zoo.example/graphs/records> .
    :outbox vcard:fn "outbox" ; ext:graphPrefix <http://zoo.example/graphs/outbox> .

    :entry odrl:partOf :guestbook ; sh:targetClass zoo:Entry ; sh:property [ sh:path zoo:text ],
      [ sh:path zoo:name ] .
    :animal odrl:partOf :animals, :stock ;
      sh:targetClass
        zoo:Animal,
        <http://xmlns.com/foaf/01/Image> .
    :treatment odrl:partOf :records ; sh:targetClass zoo:Treatment ; sh:not [ sh:path zoo:cost ] .
    :anything odrl:partOf :records ; sh:targetClass zoo:Treatment, zoo:diagnosis ; zoo:until "May" .
