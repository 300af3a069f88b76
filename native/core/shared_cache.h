#pragma once

#include <condition_variable>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "core/flight.h"
#include "core/mailbox.h"
#include "core/reentrant_lock.h"
#include "core/shared_table.h"

namespace fastcache {

// A cache for all threads, which computes each key once. Threads reach it through a Link.
//
// One mutex guards it, and is never held while JavaScript runs. Whatever a thread does hold meanwhile (its
// Link, a Ticket, a Section) is released by a destructor, so a thread that dies leaves nothing behind.
class SharedCache {
 public:
  class Link;
  class Ticket;
  class Section;

  explicit SharedCache(const Bounds& bounds);

  bool CheckInvariants();

  // How many calls wait for a flight now.
  std::size_t CountWaiters();

 private:
  using Guard = std::unique_lock<std::mutex>;

  std::shared_ptr<Flight> FindOrListFlight(const HashedArgs& key);
  void Unlist(Flight& flight);
  void UnlistKey(const HashedArgs& key);
  void WakeWaiters();
  std::int64_t LoggedHits() const;

  std::mutex mutex_;
  std::condition_variable changed_;
  ReentrantLock lock_;
  SharedTable table_;
  // Keyed by each flight's own copy of its key.
  std::unordered_map<HashedArgs, std::shared_ptr<Flight>, HashedArgs::Hash> flights_;
  std::uint64_t last_flight_id_ = 0;
  std::vector<Mailbox*> mailboxes_;
  // Without the hits that are still in logs. A clear cannot empty those, so it subtracts them here.
  std::int64_t merged_hits_ = 0;
  std::int64_t misses_ = 0;
};

// A call's part in a flight, as its runner or as a waiter. Destroying it withdraws the call.
class SharedCache::Ticket {
 public:
  // A call that is not `blocking` waits on its event loop, so its thread goes on with other calls.
  explicit Ticket(bool blocking) : blocking_(blocking) {}
  Ticket(const Ticket&) = delete;
  Ticket& operator=(const Ticket&) = delete;
  ~Ticket();

  bool blocking() const { return blocking_; }
  bool running() const { return flight_ && running_; }
  bool waiting() const { return flight_ && !running_; }
  std::uint64_t flight_id() const { return flight_ ? flight_->id : 0; }

 private:
  friend class Link;

  // All three need the cache's mutex.
  void Join(SharedCache& cache, ThreadId thread, std::shared_ptr<Flight> flight);
  void StartRunning();
  void Leave() noexcept;

  const bool blocking_;
  bool running_ = false;
  SharedCache* cache_ = nullptr;
  ThreadId thread_ = kNoThread;
  std::shared_ptr<Flight> flight_;
  Millis waiting_since_{};
};

// One level of the reentrant lock, held while it lives.
class SharedCache::Section {
 public:
  // Waits for at most one slice.
  explicit Section(SharedCache& cache);
  Section(const Section&) = delete;
  Section& operator=(const Section&) = delete;
  ~Section();

  bool entered() const { return entered_; }

 private:
  SharedCache& cache_;
  bool entered_ = false;
};

}  // namespace fastcache
