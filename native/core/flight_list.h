#pragma once

#include <utility>
#include <vector>

#include "core/flight.h"

namespace fastcache {

// The flights that new calls can join and whose results may be stored, by key. A key has several while
// refreshes overlap. They form a ring in order of age, and only the oldest is in a bucket, so that many
// refreshes of one key slow nothing down.
class FlightList {
 public:
  Flight* Oldest(const HashedArgs& key) const {
    Flight* flight = buckets_[key.hash & (buckets_.size() - 1)];
    while (flight != nullptr && !(flight->key.view() == key)) flight = flight->next_in_bucket;
    return flight;
  }

  // Lists a flight as the newest of its key. `oldest` is what Oldest gives. Changes nothing if it throws.
  void Add(Flight& flight, Flight* oldest) {
    if (oldest == nullptr) {
      if (key_count_ == buckets_.size()) Grow();
      AddToBucket(flight);
      ++key_count_;
    } else {
      flight.newer = oldest;
      flight.older = std::exchange(oldest->older, &flight);
      flight.older->newer = &flight;
    }
    flight.listed = true;
  }

  // Does nothing for a flight that is not listed.
  void Remove(Flight& flight) noexcept {
    if (!std::exchange(flight.listed, false)) return;
    if (IsOldest(flight)) {
      Flight** link = &BucketOf(flight);
      while (*link != &flight) link = &(*link)->next_in_bucket;
      *link = flight.next_in_bucket;
      if (flight.newer == &flight) {
        --key_count_;
      } else {
        AddToBucket(*flight.newer);
      }
    }
    flight.older->newer = flight.newer;
    flight.newer->older = flight.older;
    flight.older = flight.newer = &flight;
  }

  // Removes a listed flight, and those of its key that began before it.
  void RemoveWithOlder(Flight& flight) noexcept {
    while (!IsOldest(flight)) Remove(*flight.older);
    Remove(flight);
  }

  void RemoveAll(const HashedArgs& key) noexcept {
    if (Flight* const oldest = Oldest(key)) RemoveWithOlder(*oldest->older);
  }

  void Clear() noexcept {
    for (Flight* const& first : buckets_) {
      while (first != nullptr) Remove(*first);
    }
  }

  template <typename Visitor>
  void ForEach(Visitor visit) const {
    for (const Flight* oldest : buckets_) {
      for (; oldest != nullptr; oldest = oldest->next_in_bucket) {
        visit(*oldest);
        for (const Flight* flight = oldest->newer; flight != oldest; flight = flight->newer) visit(*flight);
      }
    }
  }

 private:
  // The ring closes from the oldest flight to the newest.
  static bool IsOldest(const Flight& flight) { return flight.older->id >= flight.id; }

  Flight*& BucketOf(const Flight& flight) { return buckets_[flight.key.hash() & (buckets_.size() - 1)]; }
  void AddToBucket(Flight& flight) { flight.next_in_bucket = std::exchange(BucketOf(flight), &flight); }

  void Grow() {
    for (Flight* next : std::exchange(buckets_, std::vector<Flight*>(2 * key_count_))) {
      while (next != nullptr) AddToBucket(*std::exchange(next, next->next_in_bucket));
    }
  }

  std::vector<Flight*> buckets_ = std::vector<Flight*>(8);
  std::size_t key_count_ = 0;
};

}  // namespace fastcache
