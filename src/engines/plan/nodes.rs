//! The call nodes of a document, as a plan counts them.

use rustc_hash::FxHashMap;

use crate::game::document::{Collapsed, Item, Node, Order, SiteId};
use crate::game::rules::Rules;
use crate::logic::formula::{Circuit, Wire};
use crate::schema::grammar::ServiceId;

#[derive(Clone, Copy)]
pub(crate) struct CallNode {
    pub site: SiteId,
    pub service: ServiceId,
    /// The index of the nearest call node around it.
    pub(super) outer: Option<usize>,
}

/// The call nodes in the order of their start tags.
pub(crate) fn call_nodes(document: &Collapsed, rules: &Rules) -> Vec<CallNode> {
    let mut nodes = Vec::new();
    let mut pending: Vec<(Item, Option<usize>)> = document.forests[document.root]
        .iter()
        .rev()
        .map(|&item| (item, None))
        .collect();
    while let Some((item, mut outer)) = pending.pop() {
        let Item::Node(Node {
            symbol,
            content,
            site: Some(site),
        }) = item
        else {
            continue;
        };
        if let Some(service) = rules.called_by(symbol) {
            nodes.push(CallNode {
                site,
                service,
                outer,
            });
            outer = Some(nodes.len() - 1);
        }
        pending.extend(
            document.forests[content]
                .iter()
                .rev()
                .map(|&child| (child, outer)),
        );
    }
    nodes
}

/// Makes Juliet keep to a plan, which says of each call node whether it is called.
pub(crate) fn planned(document: &mut Collapsed, nodes: &[CallNode], plan: &[bool]) {
    let order = |(node, &is_called): (&CallNode, &bool)| {
        (node.site, if is_called { Order::Call } else { Order::Keep })
    };
    document.plan = Some(
        nodes
            .iter()
            .zip(plan)
            .map(order)
            .collect::<FxHashMap<_, _>>()
            .into(),
    );
}

/// Says that no node is called whose reply nothing would read.
///
/// A content is read if it stays in the result, if only after a failure, or if it is checked as parameters. Any other call can be left out of a
/// safe plan, so the optimum stays the same. In return, a call with invalid parameters loses wherever it can be made.
pub(super) fn makes_no_idle_call(
    nodes: &[CallNode],
    calls: &[Wire],
    rules: &Rules,
    circuit: &mut Circuit,
) -> Wire {
    let mut is_content_read: Vec<Wire> = Vec::new();
    let mut conditions = Vec::new();
    for (node, &is_called) in nodes.iter().zip(calls) {
        let is_read = node
            .outer
            .map_or(Wire::TRUE, |outer| is_content_read[outer]);
        conditions.push(circuit.or([!is_called, is_read]));
        let offer = rules.offer_of(node.service);
        let if_kept = if offer.stays_if_read {
            is_read
        } else {
            Wire::FALSE
        };
        let if_failed = if offer.may_fail { if_kept } else { Wire::FALSE };
        let if_called = circuit.or([
            Wire::constant(offer.stays_if_called || offer.checks_parameters),
            if_failed,
        ]);
        is_content_read.push(circuit.select(is_called, if_called, if_kept));
    }
    circuit.and(conditions)
}
