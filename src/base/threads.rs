//! Threads and channels that are compiled once.
//!
//! The standard library compiles about 25 KB of machine code for each type that a channel carries, and several more
//! for each closure that a thread runs. Here every message and every closure is boxed, so that one copy serves all.
//! jwin sends only whole results and large stretches of text, so the boxes cost next to nothing.

use std::any::Any;
use std::io;
use std::marker::PhantomData;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

type Message = Box<dyn Any + Send>;

/// The sending end of a [`channel`].
pub(crate) struct Sender<T> {
    messages: mpsc::Sender<Message>,
    carries: PhantomData<fn(T)>,
}

/// The receiving end of a [`channel`].
///
/// The invariant is that each message is a `T`. It holds because only [`channel`] makes the two ends.
pub(crate) struct Receiver<T> {
    messages: mpsc::Receiver<Message>,
    carries: PhantomData<fn() -> T>,
}

/// A channel that holds any number of messages, and keeps their order.
pub(crate) fn channel<T: Send + 'static>() -> (Sender<T>, Receiver<T>) {
    let (sending, receiving) = mpsc::channel();
    let sender = Sender {
        messages: sending,
        carries: PhantomData,
    };
    let receiver = Receiver {
        messages: receiving,
        carries: PhantomData,
    };
    (sender, receiver)
}

impl<T: Send + 'static> Sender<T> {
    /// Sends a message. It is dropped if the receiver is gone, since nobody wants it then.
    pub fn send(&self, message: T) {
        drop(self.messages.send(Box::new(message)));
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Sender<T> {
        Sender {
            messages: self.messages.clone(),
            carries: PhantomData,
        }
    }
}

impl<T: 'static> Receiver<T> {
    /// Waits for the next message. Gives `None` once all senders are gone and nothing is left.
    pub fn receive(&self) -> Option<T> {
        self.messages.recv().ok().map(unboxed)
    }

    /// Waits for the next message, but no longer than `time`.
    pub fn receive_within(&self, time: Duration) -> Result<T, RecvTimeoutError> {
        self.messages.recv_timeout(time).map(unboxed)
    }

    /// The messages that have arrived, without waiting for more.
    pub fn arrived(&self) -> Vec<T> {
        self.messages.try_iter().map(unboxed).collect()
    }
}

fn unboxed<T: 'static>(message: Message) -> T {
    *message
        .downcast()
        .expect("both ends of a channel have the same type")
}

/// Starts a thread with the usual stack.
pub(crate) fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    spawn_boxed(Box::new(work))
}

fn spawn_boxed(work: Box<dyn FnOnce() + Send>) -> io::Result<JoinHandle<()>> {
    std::thread::Builder::new().spawn(work)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_arrive_in_order_until_the_senders_are_gone() {
        let (sender, receiver) = channel();
        let own = sender.clone();
        let thread = spawn(move || {
            for number in 0..4 {
                own.send(format!("message {number}"));
            }
        });
        thread.unwrap().join().unwrap();
        assert_eq!(receiver.receive().unwrap(), "message 0");
        assert_eq!(
            receiver.receive_within(Duration::ZERO).unwrap(),
            "message 1"
        );
        assert_eq!(receiver.arrived(), ["message 2", "message 3"]);
        assert_eq!(
            receiver.receive_within(Duration::ZERO),
            Err(RecvTimeoutError::Timeout)
        );
        drop(sender);
        assert_eq!(receiver.receive(), None);
    }

    #[test]
    fn a_message_that_is_itself_boxed_comes_back_as_it_was() {
        let (sender, receiver) = channel::<Message>();
        sender.send(Box::new(7_u8));
        assert_eq!(receiver.receive().unwrap().downcast_ref(), Some(&7_u8));
    }
}
