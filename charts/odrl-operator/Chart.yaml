apiVersion: v2
name: odrl-operator
description: Compiles ODRL policies to sparql-parser configuration, and rolls them out
type: application
version: 0.3.0
appVersion: 0.3.0
# The CRD validates with CEL.
kubeVersion: ">=1.29.0-0"
keywords: [odrl, sparql, authorization, semantic.works]
