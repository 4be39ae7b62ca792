//! The public methods that the flavours have in common, with their documentation.
//!
//! A flavour's `Sender` must be a type of its own, to differ in `&self` against `&mut self` and to
//! read well in rustdoc. These macros spare it a copy of each signature and text. They hold no
//! logic: every body is one call into [`typed`](crate::typed).
//!
//! Each expects the names `Flavor`, `Sender` and `Receiver`, and a macro `new_channel!(capacity)`
//! that gives the first line of an example.

mod batch;
mod handles;
mod permits;
mod receive;
mod send;
mod sink;
mod status;

pub(crate) use self::{
    batch::batch_method,
    handles::{constructors, many_senders, weak_handle},
    permits::{permit_types, reserve_methods},
    receive::{peek_method, receive_methods, stream_impls, stream_methods},
    send::send_methods,
    sink::{sink_impl, sink_methods},
    status::{closing_methods, status_methods},
};
