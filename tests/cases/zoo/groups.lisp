(defun holders (title)
  (format nil "SELECT * { ?account <urn:title> \"~a\" }" title))

(supply-allowed-group "public")
(supply-allowed-group "press" :query (holders "press"))
(supply-allowed-group "press" :query "SELECT (COUNT(*) AS ?cards) { <SESSION_ID> <urn:card> ?card }")
(supply-allowed-group "keepers"
  :parameters ("house")
  :query "SELECT ?house WHERE {
    <SESSION_ID> <urn:account> ?account .
    OPTIONAL { ?account <urn:house> ?house }
  }")
(supply-allowed-group "vets"
  :query "SELECT ?account WHERE {
    <SESSION_ID> <urn:account> ?account .
    ?acount foaf:title \"vet\" ;
  }")
