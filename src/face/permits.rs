//! Reserving slots, and the permits that stand for them.

/// The ways to reserve. The argument is as for `send_methods`.
macro_rules! reserve_methods {
    ($($mut:ident)?) => {
        /// # Reserving
        ///
        /// A permit is a count, not a position: holding one delays nobody's message. It still
        /// delivers after a close, and the channel does not end while it is out.
        impl<T> Sender<T> {
            /// Waits for a slot, and returns a permit to send into it without waiting.
            ///
            /// # Errors
            ///
            /// If the channel is closed, or closes during the wait.
            ///
            /// # Cancel safety
            ///
            /// Dropping the future gives up its place in line, and nothing else.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(1)]
            /// let permit = tx.reserve().await.unwrap();
            /// permit.send(1);
            /// assert_eq!(rx.recv().await, Some(1));
            /// # });
            /// ```
            pub async fn reserve(&$($mut)? self) -> Result<Permit<'_, T>, error::SendError<()>> {
                self.0.reserve(1).await.map(Permit)
            }

            /// Returns a permit if a slot is free now.
            ///
            /// # Errors
            ///
            /// As for [`try_send`](Self::try_send).
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// let permit = tx.try_reserve().unwrap();
            /// assert!(rx.is_full() && rx.is_empty());
            /// permit.send(1);
            /// ```
            #[inline]
            pub fn try_reserve(&$($mut)? self) -> Result<Permit<'_, T>, error::TrySendError<()>> {
                self.0.try_reserve(1).map(Permit)
            }

            /// Waits for `n` slots, and returns a permit for each.
            ///
            /// It keeps its place in line while the slots come free, so single sends cannot starve
            /// it. Zero slots need no wait.
            ///
            /// # Errors
            ///
            /// If the channel is closed, or `n` is above [`max_capacity`](Self::max_capacity).
            ///
            /// # Cancel safety
            ///
            /// Dropping the future gives up its place in line and the slots it had gathered.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(4)]
            /// for (permit, value) in tx.reserve_many(2).await.unwrap().zip(1..) {
            ///     permit.send(value);
            /// }
            /// assert_eq!(rx.len(), 2);
            /// # });
            /// ```
            pub async fn reserve_many(
                &$($mut)? self,
                n: usize,
            ) -> Result<PermitIterator<'_, T>, error::SendError<()>> {
                self.0.reserve(n).await.map(PermitIterator)
            }

            /// Returns `n` permits if that many slots are free now, and takes none otherwise.
            ///
            /// # Errors
            ///
            /// `Full` if `n` is above [`max_capacity`](Self::max_capacity). Otherwise as for
            /// [`try_send`](Self::try_send).
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(4)]
            /// tx.try_send(1).unwrap();
            /// assert!(tx.try_reserve_many(4).is_err());
            /// assert_eq!(tx.try_reserve_many(3).unwrap().len(), 3);
            /// ```
            #[inline]
            pub fn try_reserve_many(
                &$($mut)? self,
                n: usize,
            ) -> Result<PermitIterator<'_, T>, error::TrySendError<()>> {
                self.0.try_reserve(n).map(PermitIterator)
            }

            /// Like [`reserve`](Self::reserve), but the permit takes the sender with it and so
            /// borrows nothing.
            ///
            /// # Errors
            ///
            /// If the channel is closed. The sender is dropped.
            ///
            /// # Cancel safety
            ///
            /// Dropping the future gives up its place in line, and drops the sender.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(1)]
            /// let permit = tx.reserve_owned().await.unwrap();
            /// std::thread::spawn(move || permit.send(1));
            /// assert_eq!(rx.recv().await, Some(1));
            /// # });
            /// ```
            pub fn reserve_owned(
                self,
            ) -> impl Future<Output = Result<OwnedPermit<T>, error::SendError<()>>> {
                crate::typed::Owned::reserve(self.0, OwnedPermit)
            }

            /// Like [`try_reserve`](Self::try_reserve), but the permit takes the sender with it.
            ///
            /// # Errors
            ///
            /// As for [`try_send`](Self::try_send). The error hands the sender back.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// let tx = tx.try_reserve_owned().unwrap().send(1);
            /// let tx = tx.try_reserve_owned().unwrap_err().into_inner();
            /// assert!(tx.is_full());
            /// ```
            pub fn try_reserve_owned(self) -> Result<OwnedPermit<T>, error::TrySendError<Self>> {
                let owned = crate::typed::Owned::try_reserve(self.0);
                owned.map(OwnedPermit).map_err(|(error, tx)| error.with(Self(tx)))
            }
        }
    };
}

/// `Permit`, `PermitIterator` and `OwnedPermit`.
macro_rules! permit_types {
    () => {
        /// One reserved slot, from [`Sender::reserve`]. Dropping it frees the slot.
        #[must_use = "dropping a permit frees its slot"]
        pub struct Permit<'a, T>(crate::typed::Reserved<'a, T, Flavor>);

        impl<T> Permit<'_, T> {
            /// Sends `value` into the reserved slot, even if the channel has been closed since.
            ///
            /// If no receiver is left, `value` is dropped.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// let permit = tx.try_reserve().unwrap();
            /// rx.close();
            /// permit.send(1);
            /// assert_eq!(rx.try_recv(), Ok(1));
            /// ```
            #[inline]
            pub fn send(self, value: T) {
                self.0.send(value);
            }
        }

        impl<T> core::fmt::Debug for Permit<'_, T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct("Permit").finish_non_exhaustive()
            }
        }

        /// Reserved slots, from [`Sender::reserve_many`]. Dropping it frees those not yet taken.
        #[must_use = "dropping permits frees their slots"]
        pub struct PermitIterator<'a, T>(crate::typed::Reserved<'a, T, Flavor>);

        impl<'a, T> Iterator for PermitIterator<'a, T> {
            type Item = Permit<'a, T>;

            #[inline]
            fn next(&mut self) -> Option<Self::Item> {
                self.0.take_one().map(Permit)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.0.count(), Some(self.0.count()))
            }
        }

        impl<T> ExactSizeIterator for PermitIterator<'_, T> {}
        impl<T> core::iter::FusedIterator for PermitIterator<'_, T> {}

        impl<T> core::fmt::Debug for PermitIterator<'_, T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct("PermitIterator").field("len", &self.len()).finish()
            }
        }

        /// One reserved slot and its sender, from [`Sender::reserve_owned`]. Dropping it frees the
        /// slot and drops the sender.
        #[must_use = "dropping a permit frees its slot"]
        pub struct OwnedPermit<T>(crate::typed::Owned<T, Flavor>);

        impl<T> OwnedPermit<T> {
            /// Sends `value` as [`Permit::send`] does, and returns the sender.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(2)]
            /// let tx = tx.try_reserve_owned().unwrap().send(1);
            /// assert_eq!(tx.len(), 1);
            /// ```
            pub fn send(self, value: T) -> Sender<T> {
                Sender(self.0.finish(|slot| slot.send(value)))
            }

            /// Frees the slot without sending, and returns the sender.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// let tx = tx.try_reserve_owned().unwrap().release();
            /// assert_eq!(tx.capacity(), 1);
            /// ```
            pub fn release(self) -> Sender<T> {
                Sender(self.0.finish(|slot| drop(slot)))
            }
        }

        impl<T> core::fmt::Debug for OwnedPermit<T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                self.0.chan().describe("OwnedPermit", f)
            }
        }
    };
}

pub(crate) use {permit_types, reserve_methods};
