//! Making, cloning and counting handles.

/// `channel` and `try_channel`.
macro_rules! constructors {
    () => {
        /// Makes a channel that holds exactly `capacity` messages.
        ///
        /// # Memory
        ///
        /// The capacity is a limit, not a cost. Slots that take up to 8 KiB are reserved now, as by
        /// [`try_channel`]. So are more, while all such reservations in the process come to 32 MiB or
        /// less. Any other channel allocates as its queue gets deeper, and frees that memory as it
        /// drains. Running out of memory then aborts the process, as it does for a `Vec`.
        ///
        /// Code that must not allocate, such as real-time code, should call [`try_channel`] or use a
        /// [`Builder`](crate::Builder).
        ///
        /// # Panics
        ///
        /// If `capacity` is zero or above `usize::MAX >> 3`, as tokio's does.
        ///
        /// # Examples
        ///
        /// ```
        #[doc = new_channel!(16)]
        /// tx.try_send(1).unwrap();
        /// assert_eq!(rx.try_recv(), Ok(1));
        /// ```
        #[doc(alias = "bounded")]
        #[must_use]
        #[track_caller]
        pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
            wrap(crate::typed::bounded(capacity))
        }

        /// Makes a channel that holds exactly `capacity` messages and reserves the memory for all of
        /// them, or says why it cannot.
        ///
        /// The memory is not touched until the queue needs it, but some allocators make it resident all
        /// the same. It is kept until the last handle goes. Sending and receiving do not allocate, except
        /// where a method says so. Under tokio a yield may: once in the process, and as the worker's
        /// list of yielded tasks grows. So may a thread's first blocking call.
        ///
        /// # Errors
        ///
        /// If `capacity` is zero or above [`MAX_CAPACITY`](crate::MAX_CAPACITY), or the slots
        /// cannot be allocated.
        ///
        /// # Examples
        ///
        /// ```
        #[doc = concat!("use ", module_path!(), "::{error::CapacityError, try_channel};")]
        ///
        /// assert!(try_channel::<u8>(1000).is_ok());
        /// assert_eq!(try_channel::<u8>(0).unwrap_err(), CapacityError::Zero);
        /// ```
        pub fn try_channel<T>(
            capacity: usize,
        ) -> Result<(Sender<T>, Receiver<T>), error::CapacityError> {
            crate::typed::reserving(capacity, Default::default()).map(wrap)
        }

        #[inline]
        pub(crate) fn wrap<T>((tx, rx): crate::typed::Ends<T, Flavor>) -> (Sender<T>, Receiver<T>) {
            (Sender(tx), Receiver(rx))
        }
    };
}

/// What comes with a `Sender` that can be cloned.
macro_rules! many_senders {
    () => {
        impl<T> Clone for Sender<T> {
            /// The clone shares the channel, but not what this handle holds as a `Sink`.
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        crate::face::weak_handle!(WeakSender(WeakTx), Sender, "tx");

        /// # Counting senders
        impl<T> Sender<T> {
            /// The number of senders that keep the channel open.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// let _other = tx.clone();
            /// assert_eq!(tx.strong_count(), 2);
            /// ```
            #[doc(alias = "sender_count")]
            pub fn strong_count(&self) -> usize {
                self.0.chan().sender_handles.strong()
            }

            /// The number of [`WeakSender`]s.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// let _weak = tx.downgrade();
            /// assert_eq!(tx.weak_count(), 1);
            /// ```
            pub fn weak_count(&self) -> usize {
                self.0.chan().sender_handles.weak()
            }
        }

        /// # Counting senders
        impl<T> Receiver<T> {
            /// The number of senders that keep the channel open.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// drop(tx);
            /// assert_eq!(rx.sender_strong_count(), 0);
            /// ```
            #[doc(alias = "sender_count")]
            pub fn sender_strong_count(&self) -> usize {
                self.0.chan().sender_handles.strong()
            }

            /// The number of [`WeakSender`]s.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// let _weak = tx.downgrade();
            /// assert_eq!(rx.sender_weak_count(), 1);
            /// ```
            pub fn sender_weak_count(&self) -> usize {
                self.0.chan().sender_handles.weak()
            }
        }

        impl<T> OwnedPermit<T> {
            /// Whether both permits are for the same channel.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(2)]
            /// let first = tx.clone().try_reserve_owned().unwrap();
            /// assert!(first.same_channel(&tx.try_reserve_owned().unwrap()));
            /// ```
            pub fn same_channel(&self, other: &Self) -> bool {
                core::ptr::eq(self.0.chan(), other.0.chan())
            }

            /// Whether this permit is for the channel of `sender`.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// assert!(tx.clone().try_reserve_owned().unwrap().same_channel_as_sender(&tx));
            /// ```
            pub fn same_channel_as_sender(&self, sender: &Sender<T>) -> bool {
                core::ptr::eq(self.0.chan(), sender.0.chan())
            }
        }
    };
}

/// The weak form of the handle `$strong`, which the examples call `$name`.
macro_rules! weak_handle {
    ($weak:ident($inner:ident), $strong:ident, $name:literal) => {
        #[doc = concat!("A [`", stringify!($strong), "`] that does not keep the channel open.")]
        ///
        /// It does keep the channel's memory allocated.
        ///
        /// # Examples
        ///
        /// ```
        #[doc = new_channel!(1)]
        #[doc = concat!("let weak = ", $name, ".downgrade();\ndrop(", $name, ");")]
        /// assert!(weak.upgrade().is_none());
        /// ```
        pub struct $weak<T>(crate::typed::$inner<T, Flavor>);

        /// # Other handles
        impl<T> $strong<T> {
            /// Makes a handle that does not keep the channel open.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            #[doc = concat!("let weak = ", $name, ".downgrade();")]
            /// assert_eq!((weak.strong_count(), weak.weak_count()), (1, 1));
            /// ```
            #[must_use = "this makes a weak handle, and leaves the strong one as it is"]
            pub fn downgrade(&self) -> $weak<T> {
                $weak(self.0.downgrade())
            }

            /// Whether both handles are for the same channel.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            #[doc = concat!("assert!(", $name, ".same_channel(&", $name, ".clone()));")]
            /// ```
            pub fn same_channel(&self, other: &Self) -> bool {
                core::ptr::eq(self.0.chan(), other.0.chan())
            }
        }

        impl<T> $weak<T> {
            /// Makes a strong handle, unless the last one has gone. A close does not prevent it.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            #[doc = concat!("assert!(", $name, ".downgrade().upgrade().is_some());")]
            /// ```
            pub fn upgrade(&self) -> Option<$strong<T>> {
                self.0.upgrade().map($strong)
            }

            /// The number of strong handles on this side of the channel.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            #[doc = concat!("assert_eq!(", $name, ".downgrade().strong_count(), 1);")]
            /// ```
            pub fn strong_count(&self) -> usize {
                self.0.handles().strong()
            }

            /// The number of weak handles on this side of the channel, including this one.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            #[doc = concat!("assert_eq!(", $name, ".downgrade().weak_count(), 1);")]
            /// ```
            pub fn weak_count(&self) -> usize {
                self.0.handles().weak()
            }
        }

        impl<T> Clone for $weak<T> {
            fn clone(&self) -> Self {
                Self(self.0.clone())
            }
        }

        impl<T> core::fmt::Debug for $weak<T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.write_str(stringify!($weak))
            }
        }
    };
}

pub(crate) use {constructors, many_senders, weak_handle};
