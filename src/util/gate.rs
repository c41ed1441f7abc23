//! Lets threads take turns in something that admits one at a time.
//!
//! The *host* is inside unless it has stepped out, and we do not know whether it is busy there or idle. *Visitors* are
//! the other threads. A visitor that has stepped out is still on its visit, and others may pass meanwhile. Turns go in
//! the order of arrival, so a host that steps out and straight back in lets in all who were waiting.

use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub type ThreadId = usize;

/// How long to wait for a thread that may never come back.
const PATIENCE: Duration = Duration::from_secs(1);

/// How long [`Gate::poll`] waits for visitors that have stepped out.
const GRACE: Duration = Duration::from_millis(100);

/// A thread that steps out leaves a note of type `T`, and gets it back as it steps in.
pub struct Gate<T> {
    turns: Mutex<Turns<T>>,
    changed: Condvar,
    /// Called once, when a thread that does not wait for its turn meets another.
    report_collision: fn(),
}

#[derive(Clone, Copy)]
struct Visit {
    thread: ThreadId,
    ticket: u64,
    is_invited: bool,
    /// It came while the host was inside, and so does not wait for the host to step out.
    is_beside_host: bool,
    /// It was still outside when the gate closed.
    is_abandoned: bool,
}

struct Turns<T> {
    /// Absent until the gate is opened.
    host: Option<ThreadId>,
    host_is_inside: bool,
    /// The visitor that is inside.
    occupant: Option<Visit>,
    visits: Vec<Visit>,
    /// The tickets of those who wait, each with whether it waits for the host to step out.
    queue: VecDeque<(u64, bool)>,
    next_ticket: u64,
    notes: Vec<(ThreadId, Option<T>)>,
    finished_invitations: u64,
    admits_invited: bool,
    has_collided: bool,
}

type Locked<'gate, T> = MutexGuard<'gate, Turns<T>>;

impl<T> Turns<T> {
    fn visit_of(&self, thread: ThreadId) -> Option<Visit> {
        self.visits.iter().copied().find(|visit| visit.thread == thread)
    }

    fn is_turn_of(&self, ticket: u64) -> bool {
        self.occupant.is_none()
            && self
                .queue
                .iter()
                .find(|&&(_, waits_for_host)| !self.host_is_inside || !waits_for_host)
                .is_some_and(|it| it.0 == ticket)
    }

    fn take_note(&mut self, thread: ThreadId) -> Option<Option<T>> {
        let position = self.notes.iter().position(|note| note.0 == thread)?;
        Some(self.notes.swap_remove(position).1)
    }
}

/// A visitor's stay, which ends when this is dropped, by a cancelled thread too.
pub struct Stay<'gate, T> {
    gate: &'gate Gate<T>,
    visit: Visit,
}

impl<T> Stay<'_, T> {
    pub fn is_beside_host(&self) -> bool {
        self.visit.is_beside_host
    }
}

impl<T> Drop for Stay<'_, T> {
    fn drop(&mut self) {
        let (mut turns, thread) = (self.gate.lock(), self.visit.thread);
        turns.visits.retain(|visit| visit.thread != thread);
        turns.occupant.take_if(|visit| visit.thread == thread);
        turns.take_note(thread);
        turns.finished_invitations += u64::from(self.visit.is_invited);
        self.gate.changed.notify_all();
    }
}

impl<T> Gate<T> {
    pub fn new(report_collision: fn()) -> Gate<T> {
        let turns = Turns {
            host: None,
            host_is_inside: true,
            occupant: None,
            visits: Vec::new(),
            queue: VecDeque::new(),
            next_ticket: 0,
            notes: Vec::new(),
            finished_invitations: 0,
            admits_invited: true,
            has_collided: false,
        };
        Gate { turns: Mutex::new(turns), changed: Condvar::new(), report_collision }
    }

    /// Starts the taking of turns, unless it has started. `find_host` runs with the gate locked, and gives the host, and
    /// its note if it is outside.
    pub fn open(&self, find_host: impl FnOnce() -> (ThreadId, Option<T>)) {
        let mut turns = self.lock();
        if turns.host.is_none() {
            let (host, note) = find_host();
            (turns.host, turns.host_is_inside) = (Some(host), note.is_none());
            turns.notes.extend(note.map(|note| (host, Some(note))));
        }
    }

    /// Whether the thread is the host or on a visit, and so steps in rather than visits.
    pub fn knows(&self, thread: ThreadId) -> bool {
        let turns = self.lock();
        turns.host == Some(thread) || turns.visit_of(thread).is_some() || turns.notes.iter().any(|it| it.0 == thread)
    }

    /// Lets others in. A thread that is not on a visit becomes the host.
    pub fn step_out(&self, thread: ThreadId, note: Option<T>) {
        let mut turns = self.lock();
        if turns.visit_of(thread).is_some() {
            turns.occupant.take_if(|visit| visit.thread == thread);
        } else {
            if turns.host_is_inside && turns.occupant.is_some() {
                self.collide(&mut turns);
            }
            (turns.host, turns.host_is_inside) = (Some(thread), false);
        }
        turns.take_note(thread);
        turns.notes.push((thread, note));
        if !turns.queue.is_empty() {
            self.changed.notify_all();
        }
    }

    /// Waits for the thread's turn. If it had stepped out, returns the note that it left.
    pub fn step_in(&self, thread: ThreadId) -> Option<Option<T>> {
        let mut turns = self.lock();
        match turns.visit_of(thread) {
            Some(_) if turns.occupant.is_some_and(|visit| visit.thread == thread) => {}
            Some(visit) if visit.is_abandoned => {
                drop(turns);
                loop {
                    std::thread::park();
                }
            }
            Some(visit) => {
                (turns, _) = self.wait_for_turn(turns, !visit.is_beside_host, None, |_| false);
                turns.occupant = Some(visit);
            }
            None => {
                if turns.visits.iter().any(|visit| !visit.is_invited) {
                    self.collide(&mut turns);
                }
                (turns, _) = self.wait_for_turn(turns, false, None, |_| false);
                (turns.host, turns.host_is_inside) = (Some(thread), true);
            }
        }
        turns.take_note(thread)
    }

    /// Waits until the host is outside. Gives up when the gate closes, or on [`Gate::wake`] if `is_withdrawn`.
    pub fn visit_invited(&self, thread: ThreadId, is_withdrawn: impl Fn() -> bool) -> Option<Stay<'_, T>> {
        let gives_up = |turns: &Turns<T>| !turns.admits_invited || is_withdrawn();
        let (turns, ticket) = self.wait_for_turn(self.lock(), true, None, gives_up);
        Some(self.admit(turns, thread, ticket?, true))
    }

    /// Comes in whether or not the host is inside, but after other visitors, for whom it waits only so long.
    pub fn visit_uninvited(&self, thread: ThreadId) -> Option<Stay<'_, T>> {
        let mut turns = self.lock();
        if turns.occupant.is_some() {
            self.collide(&mut turns);
        }
        let (turns, ticket) = self.wait_for_turn(turns, false, Some(Instant::now() + PATIENCE), |_| false);
        Some(self.admit(turns, thread, ticket?, false))
    }

    /// Makes waiting visitors ask again whether they are withdrawn.
    pub fn wake(&self) {
        let _turns = self.lock();
        self.changed.notify_all();
    }

    /// For a collision that only the caller can see.
    pub fn note_collision(&self) {
        self.collide(&mut self.lock());
    }

    /// Stays out until an invited visit has ended or `timeout` has passed, and until those who came in meanwhile have
    /// gone. Returns how many invited visits ended.
    pub fn poll(&self, thread: ThreadId, timeout: Duration) -> u64 {
        let (before, earlier) = {
            let turns = self.lock();
            (turns.finished_invitations, turns.visits.iter().map(|visit| visit.ticket).collect::<Vec<_>>())
        };
        self.stay_out(thread, timeout, |turns| turns.finished_invitations == before);
        let last = self.lock().visits.iter().map(|visit| visit.ticket).max();
        let is_awaited = |visit: &Visit| Some(visit.ticket) <= last && !earlier.contains(&visit.ticket);
        if self.lock().visits.iter().any(is_awaited) {
            self.stay_out(thread, GRACE, |turns| turns.visits.iter().any(is_awaited));
        }
        self.lock().finished_invitations - before
    }

    /// Turns invited visitors away from now on, and gives those on a visit time to end it. Any that step in later wait
    /// for ever.
    pub fn close(&self, thread: ThreadId) {
        let has_others = |turns: &Turns<T>| turns.visits.iter().any(|visit| visit.thread != thread);
        self.lock().admits_invited = false;
        self.wake();
        if has_others(&self.lock()) {
            self.stay_out(thread, PATIENCE, has_others);
        }
        self.lock().visits.iter_mut().for_each(|visit| visit.is_abandoned = visit.thread != thread);
    }

    fn stay_out(&self, thread: ThreadId, timeout: Duration, condition: impl Fn(&Turns<T>) -> bool) {
        self.step_out(thread, None);
        drop(self.changed.wait_timeout_while(self.lock(), timeout, |turns| condition(turns)));
        self.step_in(thread);
    }

    fn lock(&self) -> Locked<'_, T> {
        self.turns.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn collide(&self, turns: &mut Turns<T>) {
        if !std::mem::replace(&mut turns.has_collided, true) {
            (self.report_collision)();
        }
    }

    fn admit(&self, mut turns: Locked<T>, thread: ThreadId, ticket: u64, is_invited: bool) -> Stay<'_, T> {
        let visit = Visit { thread, ticket, is_invited, is_beside_host: turns.host_is_inside, is_abandoned: false };
        turns.visits.push(visit);
        turns.occupant = Some(visit);
        Stay { gate: self, visit }
    }

    /// Returns the ticket, unless the deadline passed or the waiter gave up first.
    fn wait_for_turn<'gate>(
        &self,
        mut turns: Locked<'gate, T>,
        waits_for_host: bool,
        deadline: Option<Instant>,
        gives_up: impl Fn(&Turns<T>) -> bool,
    ) -> (Locked<'gate, T>, Option<u64>) {
        let ticket = turns.next_ticket;
        turns.next_ticket += 1;
        turns.queue.push_back((ticket, waits_for_host));
        let has_turn = loop {
            let time_left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            turns = match time_left {
                _ if gives_up(&turns) => break false,
                _ if turns.is_turn_of(ticket) => break true,
                Some(Duration::ZERO) => break false,
                Some(time) => self.changed.wait_timeout(turns, time).unwrap_or_else(PoisonError::into_inner).0,
                None => self.changed.wait(turns).unwrap_or_else(PoisonError::into_inner),
            };
        };
        turns.queue.retain(|waiter| waiter.0 != ticket);
        if !turns.queue.is_empty() && (!has_turn || turns.queue.iter().any(|waiter| !waiter.1)) {
            self.changed.notify_all();
        }
        (turns, has_turn.then_some(ticket))
    }
}
