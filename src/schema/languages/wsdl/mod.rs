//! WSDL 1.1, as the WS-I Basic Profile narrows it.
//!
//! In comes a WSDL file with all that it imports. Out go its operations, each with its two messages as terms and with
//! the way to call it. Read `operation.rs` first.

mod contract;
mod extensions;
mod messages;
mod operation;
mod ports;

pub(crate) use contract::Contract;
pub(super) use contract::{WSDL_2_NAMESPACE, WSDL_NAMESPACE};
pub(crate) use messages::{Messages, holding, unwrapped};
pub(crate) use operation::{Endpoint, Operation, QualifiedName, SoapVersion};

pub(crate) use ports::{Port, SideKind, SideMessage};
