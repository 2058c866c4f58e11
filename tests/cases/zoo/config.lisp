;;; Loads, with many warnings.
(add-delta-messenger "http://delta-notifier/")
(setf server::*log-incoming-requests* t)

(in-package :acl)
(define-prefixes
  :zoo "http://zoo.example/"
  :foaf "http://xmlns.com/foaf/01/"
  :session "http://mu.semte.ch/vocabularies/session/")

;; What the website shows.
(define-graph guide ("http://zoo.example/graphs/public"))
(define-graph guest_book ("http://zoo.example/graphs/public")
  ("zoo:Entry" -> "zoo:text"))
(define-graph animals ("http://zoo.example/graphs/houses/")
  ("zoo:Animal" -> _)
  ("foaf:Image" -> _)) ; Photographs.
(define-graph stock ("http://zoo.example/graphs/stock")
  ("session:Session" -> _))
(define-graph records ("http://zoo.example/graphs/records")
  ("zoo:Treatment" x> "zoo:cost")
  ("zoo:Treatment" -> _)
  ("zoo:diagnosis" -> _))
(define-graph outbox ("http://zoo.example/graphs/outbox"))

(load "/config/groups.lisp")

(grant (read) :to-graph guide :for-allowed-group "public")
(grant (write) :to-graph guest_book :for-allowed-group "public")
(grant (read write) :to-graph (animals stock) :for-allowed-group "keepers")
(grant (read write) :to-graph records :for-allowed-group "vets")
(grant (read) :to-graph animals :for-allowed-group ("press" "visitors"))
(with-scope "http://zoo.example/services/mail"
  (grant (read write) :to-graph outbox :for-allowed-group "public"))
