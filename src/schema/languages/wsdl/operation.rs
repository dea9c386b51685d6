//! One operation of a contract: what stands in the body of its two messages, and how it is called.
//!
//! A *port type* says which messages an operation has. A *binding* says how they are written in SOAP, and a *port* gives a
//! binding an address. In the style *document*, the body holds the elements that the message's parts name. In the style *rpc*,
//! it holds one element named after the operation, with an unqualified child for each part.

use super::contract::{Contract, Place};
use crate::base::error::{Error, Result, suggestion};
use crate::xml::parser::ElementRef;

const SOAP_1_1_BINDING: &str = "http://schemas.xmlsoap.org/wsdl/soap/";
const SOAP_1_2_BINDING: &str = "http://schemas.xmlsoap.org/wsdl/soap12/";
/// The URIs by which a binding says that its messages travel by HTTP.
const HTTP_TRANSPORTS: [&str; 2] = [
    "http://schemas.xmlsoap.org/soap/http",
    "http://www.w3.org/2003/05/soap/bindings/HTTP",
];
pub(super) const SOAP_BINDINGS: [&str; 2] = [SOAP_1_1_BINDING, SOAP_1_2_BINDING];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SoapVersion {
    V1_1,
    V1_2,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct QualifiedName {
    pub namespace: String,
    pub local: String,
}

pub(crate) struct Operation {
    pub request: Message,
    pub response: Message,
    pub endpoint: Endpoint,
}

/// All that a call needs to know of the contract.
#[derive(Debug, Clone)]
pub(crate) struct Endpoint {
    pub version: SoapVersion,
    pub action: String,
    /// It is `None` if no port has the operation.
    pub address: Option<String>,
    /// The one element in the body of a request. Where there are none or several, the call node's content is the body.
    pub request_element: Option<QualifiedName>,
    /// The same for a response.
    pub response_element: Option<QualifiedName>,
}

/// What the body of a request or a response holds.
pub(crate) struct Message {
    /// In the style rpc, the element around the parts.
    pub(super) wrapper: Option<QualifiedName>,
    pub(super) parts: Vec<Place>,
    /// The element that the body holds, if that is just one.
    pub element: Option<QualifiedName>,
}

/// One way in which the contract offers an operation.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub port_type: Place,
    /// The binding and its element for the operation. A contract may have no binding at all.
    pub bound: Option<(Place, Place)>,
    pub port: Option<Place>,
}

/// The child of that name in the namespace of either SOAP binding.
pub(super) fn soap_child<'a>(parent: ElementRef<'a>, name: &str) -> Option<ElementRef<'a>> {
    parent
        .children()
        .find(|child| child.name() == name && SOAP_BINDINGS.contains(&child.namespace()))
}

impl Contract {
    /// Without the name of a port it takes the first that speaks SOAP over HTTP, if any does. An error that is the caller's has no location.
    pub fn operation(&self, name: &str, port: Option<&str>) -> Result<Operation> {
        self.operation_of(name, self.offer(name, port)?)
    }

    /// The same, where the port that is named need not speak SOAP. jwin can compare such an operation, but not call it.
    pub fn operation_at_any_port(&self, name: &str, port: Option<&str>) -> Result<Operation> {
        self.operation_of(name, self.offer_at_any_port(name, port)?)
    }

    /// The elements for an operation in the port type of an offer. There are several if it is overloaded.
    pub(super) fn declarations(&self, name: &str, offer: Offer) -> impl Iterator<Item = Place> {
        let places = self.operations[name].iter();
        places
            .filter(move |(parent, _)| *parent == offer.port_type)
            .map(|&(_, declaration)| declaration)
    }

    fn operation_of(&self, name: &str, offer: Offer) -> Result<Operation> {
        let mut declarations = self.declarations(name, offer);
        let Some(declaration) = declarations.next() else {
            return Err(self.at(offer.port_type).error(format!(
                "this port type lacks the operation `{name}`, which its binding has"
            )));
        };
        let refuse = |why: &str| {
            self.at(declaration)
                .error(format!("the operation `{name}` {why}"))
        };
        if declarations.next().is_some() {
            return Err(refuse("is overloaded, which jwin does not take"));
        }
        let steps: Vec<&str> = self
            .at(declaration)
            .children()
            .map(ElementRef::name)
            .filter(|step| ["input", "output"].contains(step))
            .collect();
        match steps[..] {
            ["input", "output"] => {}
            ["input"] => {
                return Err(refuse(
                    "is one-way, so it has no reply to put in the document",
                ));
            }
            _ => return Err(refuse("is no request that a response follows")),
        }
        let request = self.message(name, declaration, "input", offer)?;
        let response = self.message(name, declaration, "output", offer)?;
        let binding = offer
            .bound
            .and_then(|(binding, _)| soap_child(self.at(binding), "binding"));
        let is_1_2 = binding.is_some_and(|binding| binding.namespace() == SOAP_1_2_BINDING);
        let endpoint = Endpoint {
            version: if is_1_2 {
                SoapVersion::V1_2
            } else {
                SoapVersion::V1_1
            },
            action: self
                .setting(offer, "soapAction")
                .unwrap_or_default()
                .to_owned(),
            address: self.address(offer).map(str::to_owned),
            request_element: request.element.clone(),
            response_element: response.element.clone(),
        };
        Ok(Operation {
            request,
            response,
            endpoint,
        })
    }

    /// How a port offers an operation, whatever it speaks. Without the name of a port it is the first offer in SOAP.
    pub(super) fn offer_at_any_port(&self, name: &str, wanted_port: Option<&str>) -> Result<Offer> {
        let is_wanted = |&port: &Place| self.at(port).attribute("name") == wanted_port;
        if let Some(port) = self.ports().find(is_wanted) {
            let binding = self.referred(port, "binding", "binding")?;
            let mut places = self.operations.get(name).into_iter().flatten();
            if let Some(&bound) = places.find(|(parent, _)| *parent == binding) {
                return Ok(Offer {
                    port_type: self.referred(binding, "type", "portType")?,
                    bound: Some(bound),
                    port: Some(port),
                });
            }
        }
        self.offer(name, wanted_port)
    }

    /// How the contract offers an operation in SOAP.
    fn offer(&self, name: &str, wanted_port: Option<&str>) -> Result<Offer> {
        let Some(places) = self.operations.get(name) else {
            return Err(Error::input(format!(
                "the contract has no operation `{name}`{}",
                suggestion(name, self.operation_names())
            )));
        };
        let has_bindings = places
            .iter()
            .any(|&(parent, _)| self.at(parent).name() == "binding");
        let mut offers = Vec::new();
        for &(parent, operation) in places {
            if !has_bindings {
                offers.push(Offer {
                    port_type: parent,
                    bound: None,
                    port: None,
                });
            } else if soap_child(self.at(parent), "binding").is_some() {
                let port_type = self.referred(parent, "type", "portType")?;
                offers.push(Offer {
                    port_type,
                    bound: Some((parent, operation)),
                    port: None,
                });
            }
        }
        let mut at_ports = Vec::new();
        for port in self.ports() {
            let binding = self.referred(port, "binding", "binding")?;
            let offered = offers
                .iter()
                .filter(|offer| offer.bound.is_some_and(|(own, _)| own == binding));
            at_ports.extend(offered.map(|&offer| Offer {
                port: Some(port),
                ..offer
            }));
        }
        let port_name = |offer: &Offer| self.at(offer.port?).attribute("name");
        if let Some(wanted) = wanted_port {
            let hint = suggestion(wanted, at_ports.iter().filter_map(port_name));
            let found = at_ports
                .into_iter()
                .find(|offer| port_name(offer) == Some(wanted));
            return found.ok_or_else(|| {
                Error::input(format!(
                    "no SOAP port `{wanted}` has the operation `{name}`{hint}"
                ))
            });
        }
        // The sort is stable, so the first port for HTTP comes first.
        at_ports.sort_by_key(|&offer| !self.travels_by_http(offer));
        let offers = if at_ports.is_empty() {
            offers
        } else {
            at_ports
        };
        match offers[..] {
            [] => Err(self.at(places[0].1).error(format!(
                "the operation `{name}` has no SOAP binding, and jwin takes no other"
            ))),
            [first, ..]
                if offers
                    .iter()
                    .all(|offer| offer.port_type == first.port_type) =>
            {
                Ok(first)
            }
            _ => {
                let names: Vec<&str> = offers.iter().filter_map(port_name).collect();
                Err(Error::input(format!(
                    "several port types have an operation `{name}`; give `port` as one of: {}",
                    names.join(", ")
                )))
            }
        }
    }

    /// Whether an offer's binding names HTTP as its transport. Some toolkits name it for every port, so the address
    /// must not have another scheme either.
    fn travels_by_http(&self, offer: Offer) -> bool {
        let is_http = |uri: &str| HTTP_TRANSPORTS.contains(&uri.trim_end_matches('/'));
        let has_http_scheme = |address: &str| {
            let scheme = address.split(':').next().unwrap_or_default();
            !address.contains(':') || scheme.to_ascii_lowercase().starts_with("http")
        };
        self.setting(offer, "transport").is_none_or(is_http)
            && self.address(offer).is_none_or(has_http_scheme)
    }

    fn address(&self, offer: Offer) -> Option<&str> {
        let address = soap_child(self.at(offer.port?), "address")?;
        address.attribute("location").map(str::trim)
    }

    /// An attribute of SOAP's `operation` element, or else of its `binding` element.
    fn setting(&self, offer: Offer, attribute: &str) -> Option<&str> {
        let (binding, operation) = offer.bound?;
        let of = |place, name| soap_child(self.at(place), name)?.attribute(attribute);
        of(operation, "operation")
            .or_else(|| of(binding, "binding"))
            .map(str::trim)
    }

    /// `direction` is `input` or `output`.
    fn message(
        &self,
        name: &str,
        declaration: Place,
        direction: &str,
        offer: Offer,
    ) -> Result<Message> {
        let step = self
            .children(declaration, direction)
            .next()
            .ok_or_else(|| {
                self.at(declaration)
                    .error(format!("`{direction}` is not in WSDL's namespace"))
            })?;
        let message = self.referred(step, "message", "message")?;
        let mut parts: Vec<Place> = self.children(message, "part").collect();
        let is_other_binding = |(binding, _)| soap_child(self.at(binding), "binding").is_none();
        if offer.bound.is_some_and(is_other_binding) {
            return self.message_outside_soap(name, parts);
        }
        let mut namespace = self.target_namespace(declaration);
        if let Some(bound) = offer
            .bound
            .and_then(|(_, operation)| self.children(operation, direction).next())
        {
            let body = self.literal_body(name, bound)?;
            namespace = body.attribute("namespace").map_or(namespace, str::trim);
            parts.retain(|&part| self.is_in_body(part, message, bound, body));
        }
        let mut wrapper = None;
        if self.setting(offer, "style") == Some("rpc") {
            let suffix = if direction == "output" {
                "Response"
            } else {
                ""
            };
            wrapper = Some(QualifiedName {
                namespace: namespace.to_owned(),
                local: format!("{name}{suffix}"),
            });
        } else if let Some(&typed) = parts
            .iter()
            .find(|&&part| self.at(part).attribute("element").is_none())
        {
            return Err(self.at(typed).error(format!(
                "the operation `{name}` has the style document, so this part must name an \
                 `element`"
            )));
        }
        let element = match (&wrapper, &parts[..]) {
            (None, &[only]) => Some(self.element_of(only)?),
            _ => wrapper.clone(),
        };
        Ok(Message {
            wrapper,
            parts,
            element,
        })
    }

    /// Outside SOAP each part travels under its own name, in any order. An element that is named after the operation
    /// stands around them here, so that they make a document.
    fn message_outside_soap(&self, name: &str, mut parts: Vec<Place>) -> Result<Message> {
        parts.sort_by_key(|&part| self.at(part).attribute("name"));
        for &part in &parts {
            if self.at(part).attribute("type").is_none() {
                self.element_of(part)?;
            }
        }
        let wrapper = QualifiedName {
            namespace: String::new(),
            local: name.to_owned(),
        };
        Ok(Message {
            wrapper: Some(wrapper.clone()),
            parts,
            element: Some(wrapper),
        })
    }

    fn literal_body(&self, name: &str, bound: Place) -> Result<ElementRef<'_>> {
        let step = self.at(bound);
        match soap_child(step, "body") {
            Some(body) if body.attribute("use").map(str::trim) == Some("encoded") => Err(body
                .error(format!(
                    "the operation `{name}` has use=\"encoded\", which no schema describes; jwin \
                     takes only use=\"literal\""
                ))),
            Some(body) => Ok(body),
            None if step
                .children()
                .any(|child| child.name() == "multipartRelated") =>
            {
                Err(step.error(format!(
                    "the operation `{name}` has MIME attachments, which jwin does not take"
                )))
            }
            None => Err(step.error(format!("the operation `{name}` has no SOAP `body` here"))),
        }
    }

    /// Without a list of its parts, the body has all that no header takes.
    fn is_in_body(&self, part: Place, message: Place, bound: Place, body: ElementRef<'_>) -> bool {
        let name = self.at(part).attribute("name").unwrap_or_default();
        if let Some(listed) = body.attribute("parts") {
            return listed.split_ascii_whitespace().any(|own| own == name);
        }
        let message_name = self.at(message).attribute("name");
        !self.at(bound).children().any(|header| {
            let of_message = header
                .attribute("message")
                .and_then(|reference| reference.rsplit(':').next());
            header.name() == "header"
                && header.attribute("part") == Some(name)
                && of_message == message_name
        })
    }

    /// The global element that a part names.
    pub(super) fn element_of(&self, part: Place) -> Result<QualifiedName> {
        let part = self.at(part);
        let (namespace, local) = part.resolve(part.required("element")?)?;
        Ok(QualifiedName {
            namespace: namespace.to_owned(),
            local: local.to_owned(),
        })
    }
}
