#pragma once

#include "core/mailbox.h"
#include "core/shared_cache.h"

namespace fastcache {

// lib/engine/protocol.ts has the same numbers for these three.
enum class Status : std::int32_t {
  kDone = 1,        // the change is made
  kAbsent = 2,      // there is no such entry, or nothing left to wait for
  kFound = 3,       // the answer has the value
  kRun = 4,         // compute the value, then call Finish or Abandon
  kWait = 5,        // another call is computing it: call Await
  kLocked = 6,      // another thread holds the lock
  kDeadlocked = 7,  // as kLocked, and that thread is waiting for this one
};

enum CallFlags : std::uint32_t {
  kAsync = 1,    // the call waits on its event loop, so its thread goes on with other calls
  kRefresh = 2,  // it runs whatever is there, and counts as neither hit nor miss
};

enum class AbandonReason : std::uint32_t {
  kFailed,    // the function threw, so a waiter takes over
  kOutdated,  // the key no longer describes the result, so the waiters begin anew
};

struct Answer {
  Status status = Status::kAbsent;
  SharedEntry entry{};
  // For kFound: the thread may keep a copy while Mailbox::Version(slot) is `version`. kNoSlot: it may not.
  Slot slot = kNoSlot;
  std::uint32_t version = 0;
  // For kFound: how long the entry lives. For kWait: when to call Await again even if the ticket is not
  // woken.
  Millis time_left = kForever;
};

struct Counts {
  std::int64_t hits = 0;
  std::int64_t misses = 0;
  std::uint32_t size = 0;
  std::int64_t evictions = 0;
  std::int64_t expirations = 0;
  std::int64_t errors = 0;
  std::size_t bytes = 0;
};

// One thread's access to a shared cache. Only the thread that made it may use it.
class ThreadHandle {
 public:
  // The cache and the mailbox's words must outlive the handle, and the handle its tickets.
  ThreadHandle(SharedCache& cache, Mailbox::Word* mailbox_words);
  ThreadHandle(const ThreadHandle&) = delete;
  ThreadHandle& operator=(const ThreadHandle&) = delete;
  ~ThreadHandle();

  // Starts a call with an idle ticket: kFound, kRun or kWait. It joins the oldest of the key's flights that
  // has not lasted `max_age`.
  Answer Begin(Ticket& ticket, const HashedArgs& key, std::uint32_t flags = 0, Millis max_age = kForever);

  // Goes on with a waiting ticket, for at most one slice: kFound, kRun, kWait, or kAbsent to begin anew.
  // With no `time_to_wait` it takes over.
  Answer Await(Ticket& ticket, Millis time_to_wait = kForever);

  // Hands a running ticket's result to the waiters and, with `store`, to the cache: kDone or kLocked. After
  // kLocked, a blocking call tries again inside a LockScope, and any other once it is woken.
  Status Finish(Ticket& ticket, const ValueView& value, Millis ttl = kForever, bool store = true);
  void Abandon(Ticket& ticket, AbandonReason reason);

  // The next async ticket that can go on, or null. The mailbox's signal changes whenever there is a new one.
  Ticket* TakeWoken();

  // The other threads that are running a call of this cache. Only they can keep a call of this one waiting.
  std::vector<ThreadId> OtherRunners();

  Answer Peek(const HashedArgs& key);
  Status Set(const HashedArgs& key, const ValueView& value, Millis ttl = kForever);
  Status Delete(const HashedArgs& key);
  Status Clear();
  Counts Count();

  // For calls that run without a key.
  void CountUncached(bool is_hit, bool is_miss, bool is_error);

  // Merges the mailbox's hits into the cache's order and counts.
  void MergeHits();

  SharedCache& cache() const { return cache_; }

 private:
  friend class SharedCache;
  friend class Ticket;

  class MutexScope;

  // These need the mutex.
  Answer Hit(Slot slot);
  void MakeRoomInBatches(const SharedEntry& entry, Millis ttl, const Flight* flight);
  Flight* OldestToJoin(const HashedArgs& key, Millis now, Millis max_age);
  Flight& StartFlight(const HashedArgs& key, Millis now, Flight* oldest);
  Answer NextStep(Ticket& ticket, Millis time_to_wait);
  void SkipFirstWaiter(Flight& flight) noexcept;
  Answer TakeOver(Ticket& ticket);
  Answer Run(Ticket& ticket);
  void UndoHit(const Ticket& ticket);
  void Leave(Ticket& ticket) noexcept;
  void Wake(Ticket& ticket) noexcept;

  void Withdraw(Ticket& ticket) noexcept;

  SharedCache& cache_;
  Mailbox mailbox_;
  const ThreadId thread_ = CurrentThread();
  std::size_t runs_ = 0;
  // A call that blocks is woken through the one, and any other through the other.
  std::condition_variable can_go_on_;
  IntrusiveList<Ticket> woken_;
  // Speed: for the shared "90% misses", flights are allocated and freed outside the mutex. One is ready for
  // the next miss, and one has just ended.
  std::unique_ptr<Flight> spare_flight_;
  std::unique_ptr<Flight> ended_flight_;
};

}  // namespace fastcache
