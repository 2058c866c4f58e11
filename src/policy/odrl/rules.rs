//! Policies and their permissions.

use super::Rule;
use super::reader::{Reader, similar};
use super::terms::Role;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::rdf::{Graph, Node, Triple, vocab};

const POLICY_CLASSES: [Node; 3] = [vocab::SET, vocab::POLICY, vocab::AGREEMENT];
const ACTIONS: [Node; 3] = [vocab::READ, vocab::MODIFY, vocab::WRITE];

impl Reader<'_, '_> {
    pub fn read_policies(&mut self) {
        let graph = self.graph;
        let mut found = false;
        for (node, _) in graph.descriptions() {
            let permissions = graph.values(node, vocab::PERMISSION);
            let declaration =
                graph.values(node, vocab::TYPE).iter().find(|triple| POLICY_CLASSES.contains(&triple.object));
            let Some(at) = declaration.or(permissions.first()).or(graph.values(node, vocab::PROHIBITION).first())
            else {
                continue;
            };
            found = true;
            let passed = self.audit(node, Role::Policy);
            if !passed {
                self.lost_references |= permissions.is_empty();
            } else if declaration.is_none() {
                self.not_a_policy(at);
            } else if permissions.is_empty() {
                self.no_permissions(at);
            }
            for listing in permissions {
                self.read_rule(listing);
            }
        }
        if !found {
            self.lost_references = true;
            let message = "there is no odrl:Set that lists an odrl:permission";
            let mut diagnostic = Diagnostic::new(Code::NoPermissions, &graph.source.whole(), message);
            if graph.descriptions().next().is_some() {
                diagnostic = diagnostic.help(format!("add one, or check that odrl: stands for <{}>", vocab::ODRL));
            }
            self.report.add(diagnostic);
        }
    }

    fn not_a_policy(&mut self, at: &Triple) {
        let graph = self.graph;
        self.explained.extend(graph.values(at.subject, vocab::TYPE).iter().map(|triple| triple.object));
        let policies = POLICY_CLASSES.iter().flat_map(|class| graph.instances(*class)).map(|triple| triple.subject);
        let says = |_: &Graph| "lists rules, but is not an odrl:Set, odrl:Policy or odrl:Agreement".to_owned();
        let refine = |it: Diagnostic| {
            it.help("give it the type odrl:Set only if these rules are to be in force")
                .suggest(similar(graph, at.subject, policies))
        };
        self.flag_with(Code::UnsupportedType, at, at.subject, says, refine);
    }

    fn no_permissions(&mut self, at: &Triple) {
        self.lost_references = true;
        self.flag(Code::NoPermissions, at, at.subject, |_| "lists no odrl:permission".to_owned());
    }

    fn read_rule(&mut self, listing: &Triple) -> Option<()> {
        let (graph, node) = (self.graph, listing.object);
        let shared = |predicate| graph.values(listing.subject, predicate);
        let count = |predicate| graph.values(node, predicate).len() + shared(predicate).len();
        let complete = [vocab::ACTION, vocab::TARGET, vocab::ASSIGNEE].iter().all(|term| count(*term) > 0);
        // `[]` may take everything from its policy. A name that nothing describes is a typo.
        let is_blank = graph.iri(node).is_none() && graph.text(node).is_none();
        if graph.about(node).is_empty() && !(is_blank && complete) {
            return self.undefined(listing, vocab::PERMISSION_CLASS);
        }
        let factors = [count(vocab::TARGET), count(vocab::ASSIGNEE), graph.values(node, vocab::SCOPE).len()];
        let combinations = factors.iter().fold(1_usize, |product, factor| product.saturating_mul(*factor.max(&1)));
        let other_values = count(vocab::ACTION) + graph.values(node, vocab::ORDER).len();
        if self.grants.spend(combinations.max(other_values / (ACTIONS.len() + 1))).is_none() {
            self.lost_references = true;
            return None;
        }

        let passed = self.audit(node, Role::Rule);
        let actions = self.rule_values(listing, vocab::ACTION, Self::read_action);
        let targets = self.rule_values(listing, vocab::TARGET, Self::read_collection);
        let assignees = self.rule_values(listing, vocab::ASSIGNEE, Self::read_party);
        let scopes = self.each(graph.values(node, vocab::SCOPE), Self::iri_or_string);
        let order = self.order(node);
        let actions = actions.filter(|_| passed)?;
        let first = graph.about(node).first();
        self.policy.rules.push(Rule {
            at: Triple { subject: node, ..*first.unwrap_or(listing) },
            read: actions.contains(&vocab::READ),
            write: actions.iter().any(|action| *action != vocab::READ),
            assignees: assignees?,
            targets: targets?,
            scopes: scopes?.into_iter().collect(),
            order: order?,
        });
        Some(())
    }

    /// The rule's own values and those that its policy shares; at least one.
    fn rule_values<T>(
        &mut self,
        listing: &Triple,
        predicate: Node,
        read: fn(&mut Self, &Triple) -> Option<T>,
    ) -> Option<Vec<T>> {
        let triples = [listing.object, listing.subject].map(|node| self.graph.values(node, predicate)).concat();
        if triples.is_empty() {
            self.lost_references = true;
            return self.missing(listing, listing.object, predicate);
        }
        self.each(&triples, read)
    }

    fn read_action(&mut self, triple: &Triple) -> Option<Node> {
        let (graph, action) = (self.graph, triple.object);
        if !self.audit(action, Role::Action) {
            return None;
        }
        if !ACTIONS.contains(&action) {
            let says = |graph: &Graph| format!("has {} as its action", graph.name(action));
            let refine = |it: Diagnostic| it.suggest(similar(graph, action, ACTIONS.into_iter()));
            self.flag_with(Code::UnknownAction, triple, action, says, refine);
            return None;
        }
        Some(action)
    }
}
