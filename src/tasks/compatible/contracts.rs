//! Two WSDL files as two comparisons: what old clients send against the new contract, and what the new contract sends
//! against the old one.
//!
//! Each message is a document whose root stands for it. A change that no schema shows, such as a lost port, becomes a
//! root that only one side has. So it is found and shown as any other break is.

use super::breaks::{BreakKind, Loss, Question, Uncompared};
use crate::base::error::{Location, Result};
use crate::base::ids::{OrderedMap, OrderedSet};
use crate::base::limits::Budget;
use crate::schema::languages::wsdl::{Contract, Operation, Port, SideKind, SideMessage};
use crate::schema::languages::{Direction, Exchange, Side};
use crate::xml::parser::Resolver;

/// The messages of one direction.
#[derive(Default)]
struct Traffic {
    sent: Vec<Exchange>,
    taken: Vec<Exchange>,
    /// By their roots, why some of the messages that are sent are not taken.
    losses: OrderedMap<String, Loss>,
}

struct Comparison<'a> {
    old: &'a Contract,
    new: &'a Contract,
    requests: Traffic,
    responses: Traffic,
    roots: OrderedSet<String>,
    /// The comparisons so far, so that two ports with the same messages give each break once.
    compared: OrderedSet<Vec<String>>,
    uncompared: &'a mut Vec<Uncompared>,
}

/// One operation at an old port, and at the new port that takes its place.
#[derive(Clone, Copy)]
struct Route<'a> {
    operation: &'a str,
    old: &'a Port,
    new: &'a Port,
}

/// The questions about requests and about responses. An operation that jwin does not take is added to `uncompared`.
pub(super) fn questions(
    whole: &Question,
    uncompared: &mut Vec<Uncompared>,
    resolver: &Resolver,
    budget: &Budget,
) -> Result<Vec<Question>> {
    let old = whole.old.contract(resolver, budget)?;
    let new = whole.new.contract(resolver, budget)?;
    let mut comparison = Comparison {
        old: &old,
        new: &new,
        requests: Traffic::default(),
        responses: Traffic::default(),
        roots: OrderedSet::default(),
        compared: OrderedSet::default(),
        uncompared,
    };
    let new_ports = new.all_ports()?;
    // The first port that has an operation gives its breaks their ids, so those that speak SOAP come first.
    let mut old_ports = old.all_ports()?;
    old_ports.sort_by_key(|port| !port.speaks_soap);
    for port in &old_ports {
        budget.tick()?;
        let by_name = new_ports.iter().find(|other| other.name == port.name);
        let by_address = || {
            new_ports.iter().find(|other| {
                other.address == port.address && other.speaks_soap == port.speaks_soap
            })
        };
        let by_default = || {
            new_ports
                .iter()
                .find(|other| port.name.is_none() && other.speaks_soap)
        };
        comparison.port(port, by_name.or_else(by_address).or_else(by_default));
    }

    let Comparison {
        requests,
        responses,
        ..
    } = comparison;
    let directions = [
        (Direction::Requests, requests, &whole.old, &whole.new),
        (Direction::Responses, responses, &whole.new, &whole.old),
    ];
    let mut questions = Vec::new();
    for (direction, traffic, sender, receiver) in directions
        .into_iter()
        .filter(|(_, traffic, ..)| !traffic.sent.is_empty())
    {
        let side = |side: &Side, exchanges| Side {
            messages: Some((direction, exchanges)),
            ..side.clone()
        };
        questions.push(Question {
            old: side(sender, traffic.sent),
            new: side(receiver, traffic.taken),
            root: None,
            without_xsi_type: whole.without_xsi_type,
            losses: traffic.losses,
        });
    }
    Ok(questions)
}

impl Comparison<'_> {
    fn port(&mut self, old: &Port, new: Option<&Port>) {
        let name = old.name.as_deref().unwrap_or_default();
        let Some(new) = new.filter(|new| new.speaks_soap == old.speaks_soap) else {
            let message = format!("the new contract has no port `{name}`");
            return self.lose_port(
                old,
                BreakKind::PortRemoved,
                String::new(),
                message,
                self.new.start(),
            );
        };
        for (what, before, now) in [
            ("address", &old.address, &new.address),
            ("transport", &old.transport, &new.transport),
        ] {
            if let (Some(before), Some(now)) = (before, now)
                && before != now
            {
                let message =
                    format!("the {what} of the port `{name}` is now `{now}`, and was `{before}`");
                self.lose_port(
                    old,
                    BreakKind::Binding,
                    format!("/{what}"),
                    message,
                    new.location.clone(),
                );
            }
        }
        for operation in &old.operations {
            let route = Route {
                operation,
                old,
                new,
            };
            if let Err(refusal) = self.operation(route) {
                self.leave_uncompared(refusal.to_string(), old, new.location.clone());
            }
        }
    }

    /// Notes a change that breaks all clients of a port. One of their requests shows it.
    fn lose_port(
        &mut self,
        port: &Port,
        kind: BreakKind,
        suffix: String,
        message: String,
        new: Location,
    ) {
        let name = port.name.as_deref().unwrap_or_default();
        let is_taken = |operation: &&String| {
            self.old
                .operation_at_any_port(operation, Some(name))
                .is_ok()
        };
        let Some(operation) = port.operations.iter().find(is_taken) else {
            return self.leave_uncompared(message, port, new);
        };
        let loss = Loss {
            kind,
            path: format!("{name}{suffix}"),
            message,
            old: port.location.clone(),
            new,
        };
        let request = self.exchange(operation, port, None);
        self.requests.lose(request, loss);
    }

    fn leave_uncompared(&mut self, message: String, port: &Port, new: Location) {
        let message = crate::base::passwords::hide_passwords(message);
        if self.uncompared.iter().all(|known| known.message != message) {
            self.uncompared.push(Uncompared {
                message,
                old: port.location.clone(),
                new,
            });
        }
    }

    fn operation(&mut self, route: Route<'_>) -> Result<()> {
        let name = route.operation;
        let is_kept = route.new.operations.iter().any(|other| other == name);
        let old = self
            .old
            .operation_at_any_port(name, route.old.name.as_deref())?;
        if !is_kept {
            let is_elsewhere = self.new.operation_names().any(|other| other == name);
            if is_elsewhere {
                let message = format!(
                    "the port `{}` no longer has the operation `{name}`",
                    route.old.name.as_deref().unwrap_or_default()
                );
                self.lose(
                    route,
                    BreakKind::OperationRemoved,
                    "",
                    message,
                    route.new.location.clone(),
                );
            } else if self.compared.insert(vec![name.to_owned()]) {
                let request = self.exchange(name, route.old, None);
                self.requests.sent.push(request);
            }
            return Ok(());
        }
        let new = self
            .new
            .operation_at_any_port(name, route.new.name.as_deref())?;
        self.binding(route, &old, &new);
        self.extensions(route)?;
        let outlines = [(self.old, &old), (self.new, &new)].map(|(contract, own)| {
            [
                contract.outline_of(&own.request),
                contract.outline_of(&own.response),
            ]
            .concat()
        });
        if self
            .compared
            .insert([&[name.to_owned()], &outlines[0][..], &outlines[1][..]].concat())
        {
            let [before, now] = self.exchanges(route, None);
            self.requests.pass(before.clone(), now.clone());
            self.responses.pass(now, before);
        }
        self.side_messages(route)
    }

    /// Compares how the operation is called. An old client goes on calling it in the old way.
    fn binding(&mut self, route: Route<'_>, old: &Operation, new: &Operation) {
        let name = route.operation;
        let old = &old.endpoint;
        let new = &new.endpoint;
        let at = route.new.location.clone();
        if old.version != new.version {
            let message = format!("the operation `{name}` now has another version of SOAP");
            self.lose(route, BreakKind::Binding, "/version", message, at.clone());
        }
        if old.action != new.action {
            let message = format!(
                "the SOAP action of the operation `{name}` is now `{}`, and was `{}`",
                new.action, old.action
            );
            self.lose(route, BreakKind::Binding, "/action", message, at);
        }
    }

    /// Compares what the contracts say of the operation in other vocabularies.
    fn extensions(&mut self, route: Route<'_>) -> Result<()> {
        let name = route.operation;
        let old = self.old.extensions(name, route.old.name.as_deref())?;
        let new = self.new.extensions(name, route.new.name.as_deref())?;
        let at = route.new.location.clone();
        let lost = only_in(&old.calling, &new.calling);
        let gained = only_in(&new.calling, &old.calling);
        if !lost.is_empty() {
            let mut message = format!(
                "the operation `{name}` no longer has {}",
                lost.join(" and ")
            );
            if !gained.is_empty() {
                message += &format!(", but has {}", gained.join(" and "));
            }
            self.lose(route, BreakKind::Binding, "/call", message, at.clone());
        }
        let has_only_gains = lost.is_empty() && !gained.is_empty();
        if has_only_gains || old.others != new.others {
            let message = format!(
                "a policy or another extension of the operation `{name}` has changed, and jwin does not know what that means for its clients"
            );
            self.leave_uncompared(message, route.old, at);
        }
        Ok(())
    }

    /// Compares the header blocks and the faults. Neither side may meet one that it does not know, and neither may
    /// miss a header.
    fn side_messages(&mut self, route: Route<'_>) -> Result<()> {
        let old = self
            .old
            .side_messages(route.operation, route.old.name.as_deref())?;
        let new = self
            .new
            .side_messages(route.operation, route.new.name.as_deref())?;
        let is_among = |all: &[SideMessage], one: &SideMessage| {
            all.iter()
                .any(|other| (other.kind, &other.name) == (one.kind, &one.name))
        };
        let sides = [(&new, &old, "now has"), (&old, &new, "no longer has")];
        for (own, others, verb) in sides {
            for one in own.iter().filter(|one| !is_among(others, one)) {
                let (kind, place, what) = match one.kind {
                    SideKind::RequestHeader => (BreakKind::Header, "request", "the request header"),
                    SideKind::ResponseHeader => {
                        (BreakKind::Header, "response", "the response header")
                    }
                    SideKind::Fault if is_among(&new, one) => {
                        (BreakKind::Fault, "fault", "the fault")
                    }
                    SideKind::Fault => continue,
                };
                let message = format!(
                    "the operation `{}` {verb} {what} <{}>",
                    route.operation, one.name
                );
                let at = if is_among(&new, one) {
                    &one.location
                } else {
                    &route.new.location
                };
                self.lose(
                    route,
                    kind,
                    &format!("/{place}/{}", one.name),
                    message,
                    at.clone(),
                );
            }
        }
        for one in old.iter().filter(|one| is_among(&new, one)) {
            // Many operations share a header or a fault, and one change to it is one break.
            let outline = [
                vec![format!("{:?}", one.kind)],
                self.old.outline_of(&one.message),
            ]
            .concat();
            if !self.compared.insert(outline) {
                continue;
            }
            let [before, now] = self.exchanges(route, Some((one.kind, one.name.clone())));
            match one.kind {
                SideKind::RequestHeader => self.requests.pass(before, now),
                SideKind::ResponseHeader | SideKind::Fault => self.responses.pass(now, before),
            }
        }
        Ok(())
    }

    /// Notes a change that breaks the clients of one operation at one port. Their request shows it.
    fn lose(
        &mut self,
        route: Route<'_>,
        kind: BreakKind,
        suffix: &str,
        message: String,
        new: Location,
    ) {
        let steps = Vec::from_iter(
            route
                .old
                .name
                .as_deref()
                .into_iter()
                .chain([route.operation]),
        );
        let loss = Loss {
            kind,
            path: steps.join("/") + suffix,
            message,
            old: route.old.location.clone(),
            new,
        };
        // The root is not named after the operation, since that name is kept for its bodies.
        let request = Exchange {
            root: self.new_root("change"),
            operation: route.operation.to_owned(),
            port: route.old.name.clone(),
            side: None,
        };
        self.requests.lose(request, loss);
    }

    /// One message as the old and the new contract have it, under one root.
    fn exchanges(&mut self, route: Route<'_>, side: Option<(SideKind, String)>) -> [Exchange; 2] {
        let old = self.exchange(route.operation, route.old, side);
        let new = Exchange {
            port: route.new.name.clone(),
            ..old.clone()
        };
        [old, new]
    }

    fn exchange(
        &mut self,
        operation: &str,
        port: &Port,
        side: Option<(SideKind, String)>,
    ) -> Exchange {
        let stem = match &side {
            None => operation,
            Some((SideKind::Fault, _)) => "fault",
            Some(_) => "header",
        };
        Exchange {
            root: self.new_root(stem),
            operation: operation.to_owned(),
            port: port.name.clone(),
            side,
        }
    }

    /// A name that no root has yet.
    fn new_root(&mut self, stem: &str) -> String {
        let mut root = stem.to_owned();
        if self.roots.contains(&root) {
            root = format!("{stem}.{}", self.roots.len());
        }
        self.roots.insert(root.clone());
        root
    }
}

impl Traffic {
    fn pass(&mut self, sent: Exchange, taken: Exchange) {
        self.sent.push(sent);
        self.taken.push(taken);
    }

    fn lose(&mut self, sent: Exchange, loss: Loss) {
        self.losses.insert(sent.root.clone(), loss);
        self.sent.push(sent);
    }
}

/// The entries of one list that the other lacks.
fn only_in<'a>(own: &'a [String], other: &[String]) -> Vec<&'a str> {
    let entries = own.iter().filter(|entry| !other.contains(entry));
    entries.map(String::as_str).collect()
}

/// A message without the root around it.
pub(super) fn body_of(document: &str) -> String {
    let inside = document
        .split_once('>')
        .and_then(|(_, rest)| rest.rsplit_once("</"))
        .map_or("", |(inside, _)| inside);
    inside.trim().to_owned() + "\n"
}
