apiVersion: odrl-operator.dev/v1alpha1
kind: OdrlPolicy
metadata:
  name: library
spec:
  server:
    backends:
      - http://virtuoso:8890/sparql
    deltaTargets:
      - http://delta-notifier/
    logDeltas: true
    logSparqlQueries: true
    stringMaxSize: 0
    typesForPrefixes:
      - prefix: http://library.example/sessions/
        type: http://library.example/Session
  policy: |
    @prefix ext: <http://library.example/ext/> .
    @prefix ext-2: <http://mu.semte.ch/vocabularies/ext/> .
    @prefix lib: <http://library.example/> .
    @prefix odrl: <http://www.w3.org/ns/odrl/2/> .
    @prefix sh: <http://www.w3.org/ns/shacl#> .
    @prefix skos: <http://www.w3.org/2004/02/skos/core#> .
    @prefix vcard: <http://www.w3.org/2006/vcard/ns#> .
    @prefix : <urn:policy:library#> .

    :policy a odrl:Set ;
      odrl:permission
        :logger-writes-system-log,
        :import-edits-books,
        :public-reads,
        :Front-Desk-edits-open-loans,
        :Front-Desk-edits-archive .

    :public-group a odrl:PartyCollection ;
      vcard:fn "public" .

    :logger-writes-system-log a odrl:Permission ;
      odrl:assignee :public-group ;
      odrl:action odrl:modify ;
      odrl:target :system-log-graph ;
      ext-2:scope "http://library.example/services/logger" .

    :import-edits-books a odrl:Permission ;
      odrl:assignee :public-group ;
      odrl:action odrl:read, odrl:modify ;
      odrl:target :books-graph ;
      ext-2:scope "http://library.example/services/import", "http://other/" .

    :public-reads a odrl:Permission ;
      odrl:assignee :public-group ;
      odrl:action odrl:read ;
      odrl:target :books-graph, :empty-graph .

    :Front-Desk-group a odrl:PartyCollection ;
      vcard:fn "Front_Desk" ;
      ext-2:groupName "Front_Desk" ;
      ext-2:queryParameters ( "id" ) ;
      ext-2:definedBy
        # From *by-branch*
        """SELECT ?id WHERE { <SESSION_ID> <urn:branch> ?id FILTER(REGEX(?id, "\\\\d")) }""",
        """SELECT ?id WHERE { <SESSION_ID> <urn:visits> ?id }""" .

    :Front-Desk-edits-open-loans a odrl:Permission ;
      odrl:assignee :Front-Desk-group ;
      odrl:action odrl:read, odrl:modify ;
      odrl:target :open-loans-graph ;
      ext-2:order 10 .

    :Front-Desk-edits-archive a odrl:Permission ;
      odrl:assignee :Front-Desk-group ;
      odrl:action odrl:read, odrl:modify ;
      odrl:target :archive-graph ;
      ext-2:order 20 .

    :archive-graph a odrl:AssetCollection ;
      vcard:fn "archive" ;
      ext-2:graphPrefix <http://library.example/graphs/archive/> .

    :archive-Loan a odrl:Asset, sh:NodeShape ;
      odrl:partOf :archive-graph ;
      sh:targetClass lib:Loan .

    # #| nested |# (grant (write) :to books :for "public")
    :books-graph a odrl:AssetCollection ;
      vcard:fn "books" ;
      ext-2:graphPrefix <http://library.example/graphs/books> .

    :books-Book a odrl:Asset, sh:NodeShape ;
      odrl:partOf :books-graph ;
      sh:targetClass lib:Book .

    :books-Concept a odrl:Asset, sh:NodeShape ;
      odrl:partOf :books-graph ;
      sh:targetClass skos:Concept ;
      sh:closed true ;
      sh:property
        [ sh:path skos:prefLabel ],
        [ sh:path [ sh:inversePath lib:subject ] ] .

    :empty-graph a odrl:AssetCollection ;
      vcard:fn "empty" ;
      ext-2:graphPrefix <http://library.example/graphs/empty> .

    :open-loans-graph a odrl:AssetCollection ;
      vcard:fn "open-loans" ;
      ext-2:graphPrefix <http://library.example/graphs/loans/> .

    :open-loans-Loan a odrl:Asset, sh:NodeShape ;
      odrl:partOf :open-loans-graph ;
      sh:targetClass lib:Loan .

    :system-log-graph a odrl:AssetCollection ;
      vcard:fn "system/log" ;
      ext-2:graphPrefix <http://library.example/graphs/log> ;
      ext-2:generateDelta false .

    :system-log-Entry a odrl:Asset, sh:NodeShape ;
      odrl:partOf :system-log-graph ;
      sh:targetClass ext:Entry ;
      sh:property
        [ sh:path lib:pin ; sh:maxCount 0 ],
        [ sh:path lib:secret ; sh:maxCount 0 ] .

    # Other comments of the config.lisp:
    #
    # A config in the many styles that people write.
