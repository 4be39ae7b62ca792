//! The ways an operation can fail.
//!
//! An error that carries a message hands it back to the caller. None asks the message for `Debug`.

use core::{error::Error, fmt};

use crate::{LARGEST_BOUND, MAX_CAPACITY};

/// Why a channel or a ring could not be made.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum CapacityError {
    /// The capacity was zero.
    Zero,
    /// The capacity was above [`MAX_CAPACITY`].
    #[non_exhaustive]
    TooLarge {
        /// The capacity that was asked for.
        requested: usize,
    },
    /// The allocator could not supply the slots.
    #[non_exhaustive]
    OutOfMemory {
        /// The capacity that was asked for.
        requested: usize,
        /// The size of the slots, or `usize::MAX` if that does not fit a `usize`.
        bytes: usize,
    },
}

#[cfg(feature = "alloc")]
impl CapacityError {
    /// Accepts a capacity from 1 to [`MAX_CAPACITY`].
    pub(crate) fn check(requested: usize) -> Result<(), Self> {
        match requested {
            0 => Err(Self::Zero),
            1..=MAX_CAPACITY => Ok(()),
            _ => Err(Self::TooLarge { requested }),
        }
    }

    /// Turns a `try_` constructor into one that panics, at its caller's line.
    #[track_caller]
    pub(crate) fn or_panic<T>(made: Result<T, Self>) -> T {
        match made {
            Ok(made) => made,
            Err(error) => panic!("{error}"),
        }
    }
}

impl fmt::Display for CapacityError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Zero => write!(
                f,
                "capacity is zero: it must be at least 1, and at most {LARGEST_BOUND} for `channel` \
                 or {MAX_CAPACITY} for reserved memory"
            ),
            Self::TooLarge { requested } if *requested > LARGEST_BOUND => write!(
                f,
                "capacity {requested} is above the limit of {MAX_CAPACITY} for reserved memory, \
                 and of {LARGEST_BOUND} for any bound"
            ),
            Self::TooLarge { requested } => {
                write!(
                    f,
                    "capacity {requested} is above the limit of {MAX_CAPACITY} for reserved memory"
                )
            }
            Self::OutOfMemory { requested, bytes } => write!(
                f,
                "out of memory: capacity {requested} needs at least {bytes} bytes, \
                 which is more than the process may allocate"
            ),
        }
    }
}

impl Error for CapacityError {}

/// A send failed because the channel is closed. Holds the message that was not sent.
#[derive(Clone, Copy, Eq, PartialEq)]
pub struct SendError<T>(pub T);

impl<T> SendError<T> {
    /// Returns the message that was not sent.
    ///
    /// ```
    /// assert_eq!(ringlane::error::SendError(7).into_inner(), 7);
    /// ```
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SendError { .. }")
    }
}

impl<T> fmt::Display for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(CLOSED)
    }
}

impl<T> Error for SendError<T> {}

/// A send that may not wait failed. Holds the message that was not sent.
#[derive(Clone, Copy, Eq, PartialEq)]
pub enum TrySendError<T> {
    /// Every slot holds a message, is reserved, or is owed to a parked sender.
    Full(T),
    /// The channel is closed.
    Closed(T),
}

impl<T> TrySendError<T> {
    /// Whether it is [`Full`](Self::Full).
    pub fn is_full(&self) -> bool {
        matches!(self, Self::Full(_))
    }

    /// Whether it is [`Closed`](Self::Closed).
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Closed(_))
    }

    /// Returns the message that was not sent.
    ///
    /// ```
    /// assert_eq!(ringlane::error::TrySendError::Full(7).into_inner(), 7);
    /// ```
    pub fn into_inner(self) -> T {
        let (Self::Full(message) | Self::Closed(message)) = self;
        message
    }
}

#[cfg(feature = "std")]
impl TrySendError<()> {
    /// The same failure, handing `message` back.
    #[inline]
    pub(crate) fn with<T>(self, message: T) -> TrySendError<T> {
        match self {
            Self::Full(()) => TrySendError::Full(message),
            Self::Closed(()) => TrySendError::Closed(message),
        }
    }
}

impl<T> From<SendError<T>> for TrySendError<T> {
    fn from(SendError(message): SendError<T>) -> Self {
        Self::Closed(message)
    }
}

impl<T> fmt::Debug for TrySendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "Full(..)",
            Self::Closed(_) => "Closed(..)",
        })
    }
}

impl<T> fmt::Display for TrySendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Full(_) => "no available capacity",
            Self::Closed(_) => CLOSED,
        })
    }
}

impl<T> Error for TrySendError<T> {}

/// A send with a time limit failed. Holds the message that was not sent.
#[derive(Clone, Copy, Eq, PartialEq)]
pub enum SendTimeoutError<T> {
    /// No slot came in time.
    Timeout(T),
    /// The channel is closed.
    Closed(T),
}

impl<T> SendTimeoutError<T> {
    /// Whether it is [`Timeout`](Self::Timeout).
    pub fn is_timeout(&self) -> bool {
        matches!(self, Self::Timeout(_))
    }

    /// Whether it is [`Closed`](Self::Closed).
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Closed(_))
    }

    /// Returns the message that was not sent.
    ///
    /// ```
    /// assert_eq!(ringlane::error::SendTimeoutError::Timeout(7).into_inner(), 7);
    /// ```
    pub fn into_inner(self) -> T {
        let (Self::Timeout(message) | Self::Closed(message)) = self;
        message
    }
}

#[cfg(feature = "std")]
impl SendTimeoutError<()> {
    /// The same failure, handing `message` back.
    #[inline]
    pub(crate) fn with<T>(self, message: T) -> SendTimeoutError<T> {
        match self {
            Self::Timeout(()) => SendTimeoutError::Timeout(message),
            Self::Closed(()) => SendTimeoutError::Closed(message),
        }
    }
}

impl<T> fmt::Debug for SendTimeoutError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout(_) => "Timeout(..)",
            Self::Closed(_) => "Closed(..)",
        })
    }
}

impl<T> fmt::Display for SendTimeoutError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout(_) => "timed out waiting on send operation",
            Self::Closed(_) => CLOSED,
        })
    }
}

impl<T> Error for SendTimeoutError<T> {}

/// A receive that may not wait found no message.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum TryRecvError {
    /// There is none now, but one may come.
    Empty,
    /// The channel is closed and drained, and no permit is out: none will come.
    Disconnected,
}

impl TryRecvError {
    /// Whether it is [`Empty`](Self::Empty).
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    /// Whether it is [`Disconnected`](Self::Disconnected).
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Disconnected)
    }
}

impl fmt::Display for TryRecvError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Empty => "receiving on an empty channel",
            Self::Disconnected => DISCONNECTED,
        })
    }
}

impl Error for TryRecvError {}

/// A receive with a time limit found no message.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum RecvTimeoutError {
    /// None came in time.
    Timeout,
    /// The channel is closed and drained, and no permit is out: none will come.
    Disconnected,
}

impl RecvTimeoutError {
    /// Whether it is [`Timeout`](Self::Timeout).
    pub fn is_timeout(&self) -> bool {
        matches!(self, Self::Timeout)
    }

    /// Whether it is [`Disconnected`](Self::Disconnected).
    pub fn is_closed(&self) -> bool {
        matches!(self, Self::Disconnected)
    }
}

impl fmt::Display for RecvTimeoutError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Timeout => "timed out waiting on receive operation",
            Self::Disconnected => DISCONNECTED,
        })
    }
}

impl Error for RecvTimeoutError {}

// The messages match tokio's, so that logs and alerts survive a migration.
const CLOSED: &str = "channel closed";
const DISCONNECTED: &str = "receiving on a closed channel";
