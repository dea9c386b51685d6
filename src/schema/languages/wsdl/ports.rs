//! A contract as its clients see it: the ports, and all that an operation exchanges at one of them besides its bodies.

use super::contract::{Contract, Place};
use super::operation::{Message, soap_child};
use crate::base::error::{Location, Result};

/// One address of a contract, with what is offered there.
pub(crate) struct Port {
    /// It is `None` where the contract has no ports, and this stands for all its operations.
    pub name: Option<String>,
    pub address: Option<String>,
    /// The URI of what carries its SOAP messages.
    pub transport: Option<String>,
    /// It is bound to SOAP, or not bound at all.
    pub speaks_soap: bool,
    pub operations: Vec<String>,
    pub location: Location,
}

/// The kinds of message that an operation may have beside the bodies of its request and its response.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SideKind {
    RequestHeader,
    ResponseHeader,
    Fault,
}

/// A header block or the detail of a fault.
pub(crate) struct SideMessage {
    pub kind: SideKind,
    /// The local name of its element.
    pub name: String,
    pub message: Message,
    pub location: Location,
}

impl Contract {
    pub fn all_ports(&self) -> Result<Vec<Port>> {
        let mut ports = Vec::new();
        for port in self.ports() {
            let binding = self.referred(port, "binding", "binding")?;
            let soap = soap_child(self.at(binding), "binding");
            let address = self
                .at(port)
                .children()
                .find(|child| child.name() == "address");
            let names = self
                .children(binding, "operation")
                .filter_map(|operation| self.at(operation).attribute("name"));
            let trimmed = |value: Option<&str>| {
                value.map(|value| value.trim().trim_end_matches('/').to_owned())
            };
            ports.push(Port {
                name: Some(self.at(port).required("name")?.to_owned()),
                address: trimmed(address.and_then(|address| address.attribute("location"))),
                transport: trimmed(soap.and_then(|soap| soap.attribute("transport"))),
                speaks_soap: soap.is_some(),
                operations: names.map(str::to_owned).collect(),
                location: self.at(port).location(),
            });
        }
        if ports.is_empty() {
            ports.push(Port {
                name: None,
                address: None,
                transport: None,
                speaks_soap: true,
                operations: self.operation_names().map(str::to_owned).collect(),
                location: self.start(),
            });
        }
        Ok(ports)
    }

    /// The header blocks and the faults of an operation.
    pub fn side_messages(&self, name: &str, port: Option<&str>) -> Result<Vec<SideMessage>> {
        let offer = self.offer_at_any_port(name, port)?;
        let mut found = Vec::new();
        for (direction, kind) in [
            ("input", SideKind::RequestHeader),
            ("output", SideKind::ResponseHeader),
        ] {
            for step in offer
                .bound
                .iter()
                .flat_map(|&(_, operation)| self.children(operation, direction))
            {
                for header in self
                    .at(step)
                    .children()
                    .filter(|child| child.name() == "header")
                {
                    let message = self.referred(step.to(header), "message", "message")?;
                    let wanted = header.required("part")?.trim();
                    let part = self
                        .children(message, "part")
                        .find(|&part| self.at(part).attribute("name") == Some(wanted));
                    let part = part.ok_or_else(|| {
                        header.error(format!("the message has no part `{wanted}`"))
                    })?;
                    found.push(self.side_message(kind, part, header.location())?);
                }
            }
        }
        let declarations = self.declarations(name, offer);
        for fault in declarations.flat_map(|declaration| self.children(declaration, "fault")) {
            for part in self.children(self.referred(fault, "message", "message")?, "part") {
                found.push(self.side_message(SideKind::Fault, part, self.at(fault).location())?);
            }
        }
        Ok(found)
    }

    fn side_message(&self, kind: SideKind, part: Place, location: Location) -> Result<SideMessage> {
        let element = self
            .at(part)
            .attribute("element")
            .map(|_| self.element_of(part))
            .transpose()?;
        let name = match &element {
            Some(element) => element.local.clone(),
            None => self.at(part).required("name")?.to_owned(),
        };
        let message = Message {
            wrapper: None,
            parts: vec![part],
            element,
        };
        Ok(SideMessage {
            kind,
            name,
            message,
            location,
        })
    }

    /// The names of the elements that a message's body holds, from the outside. Two bindings of one operation can
    /// differ only in these.
    pub fn outline_of(&self, message: &Message) -> Vec<String> {
        let wrapper = message
            .wrapper
            .iter()
            .map(|name| format!("{} {}", name.namespace, name.local));
        let parts = message.parts.iter().map(|&part| {
            let written = ["name", "element", "type"]
                .map(|attribute| self.at(part).attribute(attribute).unwrap_or_default());
            written.join(" ")
        });
        wrapper.chain(parts).collect()
    }
}
