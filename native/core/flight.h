#pragma once

#include <atomic>
#include <optional>
#include <vector>

#include "core/hashed_args.h"
#include "core/intrusive_list.h"
#include "core/shared_value.h"
#include "core/thread.h"

namespace fastcache {

class Ticket;

// One key that is being computed. Its tickets own it together, and the last to leave takes it along. Its
// cache's mutex guards everything but `awaited_thread`.
struct Flight {
  StoredArgs key;
  std::uint64_t id = 0;
  Millis started{};

  // Usually one. Another joins after a timeout or to break a cycle, and the first to finish wins.
  IntrusiveList<Ticket> runners;
  IntrusiveList<Ticket> waiters;

  // Waiters take the result from here, so they get it even if the cache cannot keep it.
  std::optional<SharedValue> result;

  // Whether new calls can join, and the result may be stored.
  bool listed = false;
  Flight* next_listed = nullptr;

  // The runner that waiters depend on, or kNoThread once they need not wait. For WaitEdge.
  std::atomic<ThreadId> awaited_thread{kNoThread};
};

// The flights that new calls can join, by key.
class FlightList {
 public:
  Flight* Find(const HashedArgs& key) const {
    Flight* flight = buckets_[key.hash & (buckets_.size() - 1)];
    while (flight != nullptr && !(flight->key.view() == key)) flight = flight->next_listed;
    return flight;
  }

  // Changes nothing if it throws.
  void Add(Flight& flight) {
    if (size_ == buckets_.size()) {
      for (Flight* next : std::exchange(buckets_, std::vector<Flight*>(2 * size_))) {
        while (next != nullptr) AddToBucket(*std::exchange(next, next->next_listed));
      }
    }
    AddToBucket(flight);
    flight.listed = true;
    ++size_;
  }

  // Does nothing for a flight that is not listed.
  void Remove(Flight* flight) noexcept {
    if (flight == nullptr || !std::exchange(flight->listed, false)) return;
    Flight** link = &BucketOf(*flight);
    while (*link != flight) link = &(*link)->next_listed;
    *link = flight->next_listed;
    --size_;
  }

  void Clear() noexcept {
    for (Flight* const& first : buckets_) {
      while (first != nullptr) Remove(first);
    }
  }

  template <typename Visitor>
  void ForEach(Visitor visit) const {
    for (const Flight* flight : buckets_) {
      for (; flight != nullptr; flight = flight->next_listed) visit(*flight);
    }
  }

 private:
  Flight*& BucketOf(const Flight& flight) { return buckets_[flight.key.hash() & (buckets_.size() - 1)]; }
  void AddToBucket(Flight& flight) { flight.next_listed = std::exchange(BucketOf(flight), &flight); }

  std::vector<Flight*> buckets_ = std::vector<Flight*>(8);
  std::size_t size_ = 0;
};

}  // namespace fastcache
