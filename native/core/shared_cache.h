#pragma once

#include <array>
#include <condition_variable>
#include <mutex>
#include <vector>

#include "core/flight_list.h"
#include "core/reentrant_lock.h"
#include "core/shape_list.h"
#include "core/shared_table.h"
#include "core/ticket.h"
#include "core/turn_taking.h"

namespace fastcache {

// A cache for all threads, which computes each key once. Threads reach it through a ThreadHandle.
//
// One mutex guards it, and is never held while JavaScript runs. Whatever a thread does hold meanwhile (its
// ThreadHandle, a Ticket, a LockScope) is released by a destructor, so a thread that dies leaves nothing
// behind.
class SharedCache {
 public:
  class LockScope;

  explicit SharedCache(const Bounds& bounds);

  ShapeList& shapes() { return shapes_; }

  bool CheckInvariants();

  // How many calls wait for a flight now.
  std::size_t CountWaiters();

 private:
  friend class ThreadHandle;

  using Guard = std::unique_lock<std::mutex>;

  // These need the mutex.
  void Publish(Flight& flight, SharedEntry entry, Millis ttl);
  void PublishDeferred() noexcept;
  static void OfferToFirstWaiter(Flight& flight) noexcept;
  static void WakeWaiters(const Flight& flight) noexcept;
  std::int64_t LoggedHits() const;
  template <typename Visitor>
  void ForEachHandle(Visitor visit) const {
    for (const std::vector<ThreadHandle*>& lane : handles_) {
      for (ThreadHandle* handle : lane) visit(*handle);
    }
  }

  // Speed: for the shared "90% misses" on two threads, what every miss writes stands on few cache lines.
  std::mutex mutex_;
  // Without the hits that are still in logs. A clear cannot empty those, so it subtracts them here.
  std::int64_t merged_hits_ = 0;
  std::int64_t misses_ = 0;
  std::uint64_t lock_count_ = 0;
  FlightList flights_;
  SharedTable table_;

  std::int64_t errors_ = 0;
  std::uint64_t clears_ = 0;
  // By lane, so that an entry that leaves costs a write only for each thread that has copied it.
  std::array<std::vector<ThreadHandle*>, ThreadSet::kLanes> handles_;
  std::size_t handle_count_ = 0;
  std::condition_variable unlocked_;
  ReentrantLock lock_;
  // Runners that cannot block, and whose results wait for the lock. Whoever releases it stores them.
  IntrusiveList<Ticket> deferred_;
  TurnTaking turns_;
  ShapeList shapes_;
};

// One level of the reentrant lock, held while it lives.
class SharedCache::LockScope {
 public:
  // Waits for at most one slice.
  explicit LockScope(SharedCache& cache);
  LockScope(const LockScope&) = delete;
  LockScope& operator=(const LockScope&) = delete;
  ~LockScope();

  bool entered() const { return entered_; }
  // Whether it failed to enter because the owner waits for this thread, directly or through others.
  bool deadlocked() const { return deadlocked_; }

 private:
  SharedCache& cache_;
  bool entered_ = false;
  bool deadlocked_ = false;
};

}  // namespace fastcache
