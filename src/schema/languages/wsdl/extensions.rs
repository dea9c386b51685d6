//! What a contract says about an operation in other vocabularies than WSDL's and SOAP's.
//!
//! An *extension* is an element or an attribute of such a vocabulary. jwin does not act on extensions, but clients do. So
//! two contracts agree only if their extensions are written alike.

use super::contract::{Contract, Place, WSDL_NAMESPACE};
use super::operation::SOAP_BINDINGS;
use crate::base::error::Result;
use crate::base::ids::sorted_set;
use crate::xml::parser::ElementRef;

/// The namespaces of WSDL's bindings to plain HTTP and to MIME.
const HTTP_BINDINGS: [&str; 2] = [
    "http://schemas.xmlsoap.org/wsdl/http/",
    "http://schemas.xmlsoap.org/wsdl/mime/",
];

/// The extensions that bear on one operation at one port. Each is written in a form that does not depend on prefixes,
/// white space or the order of attributes, and both lists are sorted.
#[derive(Default)]
pub(crate) struct Extensions {
    /// Those that say how a request is sent: the bindings to HTTP and MIME, and the actions of WS-Addressing.
    pub calling: Vec<String>,
    /// All others, such as policies. A change to one may or may not break a client.
    pub others: Vec<String>,
}

impl Contract {
    /// The extensions of a port, its binding, its port type, and their elements for one operation.
    pub fn extensions(&self, name: &str, port: Option<&str>) -> Result<Extensions> {
        let offer = self.offer_at_any_port(name, port)?;
        let mut holders = Vec::from_iter(offer.port);
        holders.push(offer.port_type);
        holders.extend(offer.bound.map(|(binding, _)| binding));
        let mut operations = Vec::from_iter(self.declarations(name, offer));
        operations.extend(offer.bound.map(|(_, operation)| operation));
        for operation in operations {
            holders.push(operation);
            holders.extend(self.children(operation, "input"));
            holders.extend(self.children(operation, "output"));
        }
        let mut found = Extensions::default();
        for holder in holders {
            self.add_extensions(holder, &mut found);
        }
        Ok(Extensions {
            calling: sorted_set(found.calling),
            others: sorted_set(found.others),
        })
    }

    fn add_extensions(&self, holder: Place, found: &mut Extensions) {
        let holder = self.at(holder);
        for (namespace, name, value) in holder.all_attributes() {
            let written = format!("{name}={:?} in its {}", value.trim(), holder.name());
            match name {
                _ if namespace.is_empty() => {}
                "Action" => found.calling.push(written),
                _ => found.others.push(written),
            }
        }
        for child in holder.children() {
            let namespace = child.namespace();
            // The address of a port is compared for itself.
            let is_address = child.name() == "address";
            if is_address || namespace == WSDL_NAMESPACE || SOAP_BINDINGS.contains(&namespace) {
                continue;
            }
            let meant = referred_policy(child).unwrap_or(child);
            let written = format!("{} in its {}", canonical(meant), holder.name());
            if HTTP_BINDINGS.contains(&namespace) {
                found.calling.push(written);
            } else {
                found.others.push(written);
            }
        }
    }
}

/// The policy of the same file that a `PolicyReference` of WS-Policy names.
fn referred_policy(reference: ElementRef<'_>) -> Option<ElementRef<'_>> {
    if reference.name() != "PolicyReference" {
        return None;
    }
    let id = reference.attribute("URI")?.trim().strip_prefix('#')?;
    let root = reference.lineage().last()?;
    root.children().find(|policy| {
        let mut attributes = policy.all_attributes();
        attributes.any(|(_, name, value)| name.eq_ignore_ascii_case("id") && value == id)
    })
}

/// An element with all that it holds, as one line. A dot stands for each level of nesting.
fn canonical(element: ElementRef<'_>) -> String {
    let mut written = String::new();
    let mut pending = vec![(element, 0)];
    while let Some((element, depth)) = pending.pop() {
        written += &format!("{}<{}", ".".repeat(depth), element.name());
        if !HTTP_BINDINGS.contains(&element.namespace()) {
            written += &format!(" xmlns={:?}", element.namespace());
        }
        for (_, name, value) in sorted_set(element.all_attributes().collect()) {
            written += &format!(" {name}={:?}", value.trim());
        }
        written += &format!(">{}", element.text().trim());
        pending.extend(element.children().map(|child| (child, depth + 1)));
    }
    written
}
