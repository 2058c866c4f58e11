//! The terms that the compiler reads. Every graph interns them first, so each is a constant node.

use super::Node;

pub const EXT: &str = "http://mu.semte.ch/vocabularies/ext/";
pub const ODRL: &str = "http://www.w3.org/ns/odrl/2/";
pub const OWL: &str = "http://www.w3.org/2002/07/owl#";
pub const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";
pub const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
pub const SH: &str = "http://www.w3.org/ns/shacl#";
pub const VCARD: &str = "http://www.w3.org/2006/vcard/ns#";

/// What relative IRIs are resolved against, unless the policy has a base of its own.
pub const RELATIVE: &str = "x-relative:/";

pub const PREFIXES: [(&str, &str); 5] = [("ext", EXT), ("odrl", ODRL), ("rdf", RDF), ("sh", SH), ("vcard", VCARD)];

impl Node {
    /// Empty for a node outside the vocabulary.
    pub fn vocabulary_iri(self) -> String {
        TERMS.get(self.0 as usize).map(|(namespace, local)| [*namespace, local].concat()).unwrap_or_default()
    }

    pub fn is_vocabulary(self) -> bool {
        (self.0 as usize) < TERMS.len()
    }
}

macro_rules! terms {
    ($($name:ident = $namespace:ident $local:literal,)*) => {
        #[expect(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name),* }
        $(pub const $name: Node = Node(Position::$name as u32);)*
        pub const TERMS: &[(&str, &str)] = &[$(($namespace, $local)),*];
    };
}

terms! {
    TYPE = RDF "type",
    FIRST = RDF "first",
    REST = RDF "rest",
    NIL = RDF "nil",
    SET = ODRL "Set",
    POLICY = ODRL "Policy",
    AGREEMENT = ODRL "Agreement",
    PERMISSION_CLASS = ODRL "Permission",
    PARTY_COLLECTION = ODRL "PartyCollection",
    ASSET_COLLECTION = ODRL "AssetCollection",
    PERMISSION = ODRL "permission",
    PROHIBITION = ODRL "prohibition",
    LEFT_OPERAND = ODRL "leftOperand",
    ACTION = ODRL "action",
    TARGET = ODRL "target",
    ASSIGNEE = ODRL "assignee",
    PART_OF = ODRL "partOf",
    READ = ODRL "read",
    MODIFY = ODRL "modify",
    WRITE = ODRL "write",
    NAME = VCARD "fn",
    SCOPE = EXT "scope",
    ORDER = EXT "order",
    GROUP_NAME = EXT "groupName",
    DEFINED_BY = EXT "definedBy",
    QUERY_PARAMETERS = EXT "queryParameters",
    CONSTRAINT = EXT "constraint",
    GRAPH_PREFIX = EXT "graphPrefix",
    GENERATE_DELTA = EXT "generateDelta",
    GENERATE_SPARQL = EXT "generateSparql",
    ALL = EXT "all",
    TARGET_CLASS = SH "targetClass",
    PROPERTY = SH "property",
    PATH = SH "path",
    INVERSE_PATH = SH "inversePath",
    NOT = SH "not",
    CLOSED = SH "closed",
    IGNORED_PROPERTIES = SH "ignoredProperties",
    MIN_COUNT = SH "minCount",
    MAX_COUNT = SH "maxCount",
    DEACTIVATED = SH "deactivated",
    UID = ODRL "uid",
    SUBJECT = RDF "subject",
    SUB_PROPERTY_OF = RDFS "subPropertyOf",
    SUB_CLASS_OF = RDFS "subClassOf",
    EQUIVALENT_PROPERTY = OWL "equivalentProperty",
    EQUIVALENT_CLASS = OWL "equivalentClass",
    INVERSE_OF = OWL "inverseOf",
    SAME_AS = OWL "sameAs",
    ANNOTATED_SOURCE = OWL "annotatedSource",
    ANNOTATION_PROPERTY = OWL "AnnotationProperty",
}
