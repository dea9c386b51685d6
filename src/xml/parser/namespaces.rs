//! The namespaces that mean something to the reader.

pub(crate) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub(crate) const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The stand-in for the namespace of a prefix that a DTD uses and nothing binds.
pub(crate) fn unbound_namespace(prefix: &str) -> String {
    format!("unbound prefix {prefix}")
}

pub(crate) const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";
pub(crate) const XINCLUDE_NAMESPACE: &str = "http://www.w3.org/2001/XInclude";
