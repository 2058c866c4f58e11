//! What a predicate means for the resource that carries it: which terms narrow access, and what counts as a near miss.

use super::{annotations, validity};
use crate::diagnostic::typos;
use crate::syntax::rdf::vocab::{self, EXT, ODRL, SH};
use crate::syntax::rdf::{Node, split_iri};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Role {
    Policy,
    Rule,
    Action,
    Party,
    Collection,
    Asset,
    Exclusion,
    PropertyShape,
    /// A property shape inside `sh:not`.
    ExcludedProperty,
    Path,
    ListCell,
    /// Not in use.
    Other,
}

/// A namespace and a local name.
pub type Term = (&'static str, &'static str);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// A known annotation.
    Harmless,
    /// From another vocabulary, and of unknown meaning.
    Foreign,
    /// In one of our namespaces, but it cannot widen access. With the likely term.
    Unknown(Option<Term>),
    Unenforceable,
    /// A start, an end or a replacement, which cannot be enforced either.
    Validity,
    /// With where it belongs.
    Misplaced(&'static str),
    Misspelt(Term),
}

/// What a type means for the resource that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassVerdict {
    Harmless,
    /// From another vocabulary, and of unknown meaning.
    Foreign,
    /// In the namespace of ODRL or SHACL, but none of their classes. With the likely one.
    Unknown(Option<Term>),
    Refused,
}

impl Verdict {
    pub fn narrows(self) -> bool {
        !matches!(self, Self::Harmless | Self::Foreign | Self::Unknown(_))
    }
}

const ODRL_CONDITIONS: &[&str] = &[
    "constraint",
    "refinement",
    "duty",
    "prohibition",
    "obligation",
    "remedy",
    "consequence",
    "inheritFrom",
    "source",
];
/// Constraints of ODRL 2.1, and the parts of one written without its `odrl:constraint`.
const ODRL_OPERANDS: &str = "leftOperand operator rightOperand rightOperandReference and or xone andSequence scope \
    dateTime purpose recipient spatial count elapsedTime timeInterval event industry language media systemDevice \
    virtualLocation deliveryChannel absolutePosition absoluteSize absoluteSpatialPosition absoluteTemporalPosition \
    delayPeriod device fileFormat meteredTime payAmount percentage product relativePosition relativeSize \
    relativeSpatialPosition relativeTemporalPosition resolution spatialCoordinates system timedCount unitOfCount \
    version";
const SHACL_CONSTRAINTS: &str = "class datatype nodeKind minCount maxCount minExclusive minInclusive maxExclusive \
    maxInclusive minLength maxLength pattern flags languageIn uniqueLang equals disjoint lessThan lessThanOrEquals \
    and or xone node qualifiedValueShape qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint closed \
    ignoredProperties hasValue in sparql js expression deactivated target targetNode targetSubjectsOf targetObjectsOf \
    alternativePath zeroOrMorePath oneOrMorePath zeroOrOnePath";
const ODRL_NOTES: &[&str] = &["uid", "assigner", "assignerOf", "profile", "conflict"];
const SHACL_NOTES: &[&str] = &["name", "description", "order", "group", "message", "severity", "defaultValue"];

/// Terms that we enforce, and that would let too much through if they were passed over.
const RESTRICTIONS: &[(Term, &str)] = &[
    ((EXT, "scope"), "a rule"),
    ((EXT, "definedBy"), "a group"),
    ((EXT, "queryParameters"), "a group"),
    ((EXT, "constraint"), "a group"),
    ((EXT, "generateDelta"), "a graph"),
    ((EXT, "generateSparql"), "a graph"),
    ((SH, "property"), "an asset, or its sh:not"),
    ((SH, "not"), "an asset"),
    ((SH, "path"), "a property shape"),
    ((SH, "inversePath"), "the value of sh:path"),
];
/// Terms whose absence is an error of its own. In the wrong place they read as a restriction.
const ESSENTIALS: &[(Term, &str)] = &[
    ((ODRL, "action"), "a rule or a policy"),
    ((ODRL, "target"), "a rule or a policy"),
    ((ODRL, "assignee"), "a rule or a policy"),
    ((EXT, "graphPrefix"), "a graph"),
    ((SH, "targetClass"), "an asset"),
];

impl Role {
    pub fn reads(self) -> &'static [Node] {
        use vocab::*;
        match self {
            Self::Policy => &[PERMISSION, ACTION, TARGET, ASSIGNEE],
            Self::Rule => &[ACTION, TARGET, ASSIGNEE, SCOPE, ORDER],
            Self::Party => &[NAME, GROUP_NAME, DEFINED_BY, QUERY_PARAMETERS, CONSTRAINT, ORDER],
            Self::Collection => &[NAME, GRAPH_PREFIX, GENERATE_DELTA, GENERATE_SPARQL, QUERY_PARAMETERS],
            Self::Asset => &[PART_OF, TARGET_CLASS, PROPERTY, NOT, CLOSED, IGNORED_PROPERTIES],
            Self::Exclusion => &[PROPERTY, PATH],
            Self::PropertyShape | Self::ExcludedProperty => &[PATH],
            Self::ListCell => &[FIRST, REST],
            Self::Path => &[INVERSE_PATH],
            Self::Other => {
                &[PART_OF, PERMISSION, ACTION, TARGET, ASSIGNEE, GRAPH_PREFIX, TARGET_CLASS, ORDER, GROUP_NAME]
            }
            Self::Action => &[],
        }
    }

    /// Not an action or a predicate, which exist apart from it.
    pub fn is_part_of_policy(self) -> bool {
        !matches!(self, Self::Action | Self::Path)
    }

    fn is_shape(self) -> bool {
        matches!(
            self,
            Self::Asset | Self::Exclusion | Self::PropertyShape | Self::ExcludedProperty | Self::Path | Self::Other
        )
    }

    /// The narrowing terms that an author might put here, and so might get wrong in any namespace.
    fn expects(self, (namespace, local): Term) -> bool {
        let is_condition = namespace == ODRL && ODRL_CONDITIONS.contains(&local) && local != "source";
        match self {
            Self::Policy | Self::Rule | Self::Action => is_condition || (namespace, local) == (EXT, "scope"),
            Self::Party | Self::Collection => is_condition || namespace == EXT,
            Self::Asset => is_condition || matches!(local, "property" | "not"),
            Self::Exclusion | Self::PropertyShape | Self::ExcludedProperty => namespace == SH,
            Self::Path => namespace == SH && local.ends_with("Path"),
            Self::Other | Self::ListCell => (namespace, local) == (EXT, "definedBy"),
        }
    }
}

fn unenforceable() -> impl Iterator<Item = Term> {
    let odrl = ODRL_CONDITIONS.iter().copied().chain(ODRL_OPERANDS.split(' ')).map(|local| (ODRL, local));
    odrl.chain(SHACL_CONSTRAINTS.split(' ').map(|local| (SH, local)))
}

fn narrowing() -> impl Iterator<Item = Term> {
    RESTRICTIONS.iter().map(|(term, _)| *term).chain(unenforceable())
}

/// The namespace of ours that the IRI is in or nearly in (`https:`, no final `#`), and the local name that remains.
pub fn own_namespace(iri: &str) -> Option<(&'static str, &str)> {
    fn bare(namespace: &str) -> &str {
        namespace.trim_start_matches("http://").trim_start_matches("https://").trim_start_matches("www.")
    }
    let (namespace, local) = split_iri(iri);
    [EXT, ODRL, SH].into_iter().find_map(|ours| {
        if typos::slips(bare(namespace), bare(ours)).is_some() {
            return Some((ours, local));
        }
        let glued = iri.strip_prefix(ours.trim_end_matches(['/', '#']))?;
        (!glued.contains(['/', '#'])).then_some((ours, glued))
    })
}

/// Whether it is known to narrow access, on whichever resource it stands.
pub fn is_restriction(iri: &str) -> bool {
    own_namespace(iri).is_some_and(|term| narrowing().any(|narrows| narrows == term)) || validity::limits_subject(iri)
}

pub fn is_prohibition(iri: &str) -> bool {
    own_namespace(iri).is_some_and(|(_, local)| typos::slips(local, "prohibition").is_some())
}

pub fn is_shacl(iri: &str) -> bool {
    own_namespace(iri).is_some_and(|(namespace, _)| namespace == SH)
}

pub fn is_shacl_target(iri: &str) -> bool {
    matches!(split_iri(iri), (SH, local) if local.starts_with("target"))
}

/// For a predicate that `role` does not read.
pub fn judge(iri: &str, role: Role) -> Verdict {
    let exact = split_iri(iri);
    if let Some((_, home)) = RESTRICTIONS.iter().chain(ESSENTIALS).find(|(term, _)| *term == exact) {
        return Verdict::Misplaced(home);
    }
    if unenforceable().any(|term| term == exact) {
        return Verdict::Unenforceable;
    }
    match exact {
        (ODRL, local) if ODRL_NOTES.contains(&local) => return Verdict::Harmless,
        (SH, local) if SHACL_NOTES.contains(&local) && (role.is_shape() || local != "order") => {
            return Verdict::Harmless;
        }
        (ODRL | SH | EXT, _) if vocab::TERMS.contains(&exact) => return Verdict::Unknown(None),
        _ if annotations::is_annotation(iri) => return Verdict::Harmless,
        _ if role.is_part_of_policy() && validity::limits_subject(iri) => return Verdict::Validity,
        _ if matches!(role, Role::Policy | Role::Rule | Role::Party) && validity::limits_rule(iri) => {
            return Verdict::Validity;
        }
        _ => {}
    }
    let own = own_namespace(iri);
    let local = own.map_or(exact.1, |(_, local)| local);
    let well_known = own.is_none() && annotations::is_well_known(iri);
    // Applications keep words such as `source` and `language` in ext: for their own use.
    let is_unmistakable = |term: Term| {
        let is_ours = || RESTRICTIONS.iter().any(|(restriction, _)| *restriction == term);
        own.is_some_and(|(namespace, _)| namespace != EXT || is_ours() || (term.0 == SH && role.is_shape()))
    };
    let nearness = |term: Term| {
        let slips = typos::slips(local, term.1);
        if own.is_some_and(|(namespace, _)| namespace == term.0) {
            let typo = slips.filter(|slips| *slips < 2 || term.1.len() > 6);
            return typo.or((term.0 == EXT && role.expects(term) && overlap(local, term.1)).then_some(3));
        }
        let allowed = usize::from(!well_known && term.1.len() >= 5);
        slips.filter(|slips| *slips <= allowed && (role.expects(term) || (*slips == 0 && is_unmistakable(term))))
    };
    let misspelt = narrowing().filter_map(|term| Some((nearness(term)?, term))).min_by_key(|(slips, _)| *slips);
    let harmless = || {
        let notes = ODRL_NOTES.iter().map(|local| (ODRL, *local)).chain(SHACL_NOTES.iter().map(|local| (SH, *local)));
        let terms = vocab::TERMS.iter().copied().filter(|(namespace, local)| {
            [ODRL, SH, EXT, vocab::VCARD].contains(namespace) && local.starts_with(char::is_lowercase)
        });
        let terms = terms.chain(notes).filter(|term| !narrowing().any(|narrows| narrows == *term));
        terms.filter_map(|term| Some((typos::slips(local, term.1)?, term))).min_by_key(|(slips, _)| *slips)
    };
    match (misspelt, own.and_then(|_| harmless())) {
        (Some((far, _)), Some((near, likely))) if near < far => Verdict::Unknown(Some(likely)),
        (Some((_, term)), _) => Verdict::Misspelt(term),
        (None, likely) if own.is_some() => Verdict::Unknown(likely.map(|(_, term)| term)),
        (None, _) => Verdict::Foreign,
    }
}

/// A shortened or lengthened term: `queryParams`, `parameters`, `hasScope`.
fn overlap(written: &str, meant: &str) -> bool {
    let (written, meant) = (written.to_lowercase(), meant.to_lowercase());
    let stem = written.trim_end_matches('s');
    written.contains(&meant) || (stem.len() >= 5 && meant.contains(stem))
}

const ODRL_CLASSES: &str = "Set Policy Agreement Offer Request Ticket Assertion Privacy Rule Permission Prohibition Duty \
    Party PartyCollection Asset AssetCollection Action Constraint LogicalConstraint Profile LeftOperand RightOperand \
    Operator ConflictTerm";
const SHACL_CLASSES: &str = "Shape NodeShape PropertyShape PropertyGroup";

/// Refuses a policy that is not agreed, and a rule that does not permit.
pub fn judge_class(iri: &str, role: Role) -> ClassVerdict {
    // Applications keep their own classes in ext:.
    let Some((_, local)) = own_namespace(iri).filter(|(namespace, _)| *namespace != EXT) else {
        return if annotations::is_well_known(iri) { ClassVerdict::Harmless } else { ClassVerdict::Foreign };
    };
    let classes =
        || ODRL_CLASSES.split(' ').map(|name| (ODRL, name)).chain(SHACL_CLASSES.split(' ').map(|name| (SH, name)));
    let exact = classes().find(|class| *class == split_iri(iri));
    let near =
        || classes().filter_map(|class| Some((typos::slips(local, class.1)?, class))).min().map(|(_, class)| class);
    let refused: &[&str] = if role == Role::Policy {
        &["Offer", "Request", "Ticket", "Assertion", "Privacy"]
    } else {
        &["Prohibition", "Duty"]
    };
    match exact.or_else(near) {
        Some((_, name)) if refused.contains(&name) => ClassVerdict::Refused,
        _ if exact.is_some() => ClassVerdict::Harmless,
        likely => ClassVerdict::Unknown(likely),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const IN_USE: [Role; 9] = [
        Role::Policy,
        Role::Rule,
        Role::Action,
        Role::Party,
        Role::Collection,
        Role::Asset,
        Role::Exclusion,
        Role::PropertyShape,
        Role::Path,
    ];

    #[test]
    fn every_one_letter_slip_of_a_restriction_narrows() {
        for ((namespace, local), _) in RESTRICTIONS {
            let letters: Vec<char> = local.chars().collect();
            for position in 0..letters.len() {
                type Edit<'a> = &'a dyn Fn(&mut Vec<char>);
                let edits: [Edit; 4] = [
                    &|word| _ = word.remove(position),
                    &|word| word.insert(position, 'q'),
                    &|word| word[position] = 'q',
                    &|word| word.swap(position, (position + 1).min(letters.len() - 1)),
                ];
                for edit in edits {
                    let mut word = letters.clone();
                    edit(&mut word);
                    let iri = format!("{namespace}{}", String::from_iter(word));
                    assert!(IN_USE.iter().all(|role| judge(&iri, *role).narrows()), "{iri}");
                }
            }
        }
    }

    #[test]
    fn wrong_namespaces_and_other_spellings_narrow() {
        for (iri, role, meant) in [
            ("http://mu.semte.ch/vocabularies/ext#scope", Role::Rule, "scope"),
            ("http://mu.semte.ch/vocabularies/extscope", Role::Rule, "scope"),
            ("http://mu.semte.ch/vocabularies/core/scopes", Role::Rule, "scope"),
            ("http://mu.semte.ch/vocabularies/ext/hasScope", Role::Rule, "scope"),
            ("http://mu.semte.ch/vocabularies/ext/queryParams", Role::Party, "queryParameters"),
            ("http://mu.semte.ch/vocabularies/ext/prohibitions", Role::Policy, "prohibition"),
            ("http://www.w3.org/ns/odrl/2/duties", Role::Rule, "duty"),
            ("http://www.w3.org/ns/odrl/2/definedBy", Role::Party, "definedBy"),
            ("http://www.w3.org/2000/01/rdf-schema#definedBy", Role::Party, "definedBy"),
            ("https://www.w3.org/ns/shacl#maxcount", Role::Asset, "maxCount"),
            ("http://example.org/not", Role::Asset, "not"),
        ] {
            assert!(matches!(judge(iri, role), Verdict::Misspelt((_, local)) if local == meant), "{iri}");
        }
    }

    #[test]
    fn everyday_annotations_are_harmless_everywhere() {
        for iri in [
            "http://www.w3.org/2000/01/rdf-schema#isDefinedBy",
            "http://www.w3.org/2004/02/skos/core#note",
            "http://www.w3.org/2004/02/skos/core#scopeNote",
            "http://purl.org/dc/terms/source",
            "http://purl.org/dc/terms/language",
            "http://mu.semte.ch/vocabularies/core/uuid",
            "http://www.w3.org/ns/odrl/2/assigner",
        ] {
            assert!(IN_USE.iter().all(|role| judge(iri, *role) == Verdict::Harmless), "{iri}");
        }
    }
}
