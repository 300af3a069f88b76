#pragma once

#include "core/shared_cache.h"

namespace fastcache {

// lib/engines/protocol.ts has the same numbers.
enum class Status : std::int32_t {
  kDone = 1,    // the change is made
  kAbsent = 2,  // there is no such entry, or nothing left to wait for
  kFound = 3,   // the answer has the value
  kRun = 4,     // compute the value, then call Finish
  kWait = 5,    // another call is computing it: call Await
  kLocked = 6,  // another thread holds the lock: try again inside a Section
};

struct Answer {
  Status status = Status::kAbsent;
  SharedValue value{};
  // For kFound: the thread may keep a copy while Mailbox::Version(slot) is `version`. kNoSlot: it may not.
  Slot slot = kNoSlot;
  std::uint32_t version = 0;
  // For kFound, until the entry expires; for kWait, until the call takes over.
  Millis time_left{};
};

struct Counts {
  std::int64_t hits = 0;
  std::int64_t misses = 0;
  std::uint32_t size = 0;
};

// One thread's access to a shared cache. Only the thread that made it may use it.
class SharedCache::Link {
 public:
  // The cache and the mailbox's words must outlive the link.
  Link(SharedCache& cache, Mailbox::Word* mailbox_words);
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link();

  // Starts a call with an unused ticket: kFound, kRun or kWait.
  Answer Begin(Ticket& ticket, const HashedArgs& key, Millis timeout);

  // Goes on with a waiting ticket, for at most one slice: kFound, kRun, kWait, or kAbsent to begin anew.
  Answer Await(Ticket& ticket, Millis timeout);

  // Hands a running ticket's result to the waiters and, with `store`, to the cache: kDone or kLocked.
  Status Finish(Ticket& ticket, const SharedValue& value, bool store);

  Answer Peek(const HashedArgs& key);
  Status Set(const HashedArgs& key, SharedValue value);
  Status Delete(const HashedArgs& key);
  Status Clear();
  Counts Count();

  // Counts a call that ran without a key.
  void CountMiss();

  // Merges the mailbox's hits into the cache's order and counts, as every other member does first.
  void Flush() { Enter(); }

  SharedCache& cache() const { return cache_; }

 private:
  Guard Enter();
  void LeaveAfterStoring(Guard guard);
  Answer Found(Slot slot) const;
  Answer Advance(Ticket& ticket, Millis timeout);
  Answer Run(Ticket& ticket, Millis now);

  SharedCache& cache_;
  Mailbox mailbox_;
  const ThreadId thread_ = CurrentThread();
};

}  // namespace fastcache
