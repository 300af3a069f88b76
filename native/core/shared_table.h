#pragma once

#include <functional>
#include <limits>
#include <memory>
#include <vector>

#include "core/lru_table.h"
#include "core/thread.h"

namespace fastcache {

// An encoded result. It never changes, so a reader copies it out after the mutex is released.
using SharedValue = std::shared_ptr<const std::vector<Cell>>;

constexpr Millis kForever{std::numeric_limits<double>::infinity()};

struct Bounds {
  std::uint32_t max_size = LruTable::kMaxCapacity;
  std::size_t max_bytes = std::numeric_limits<std::size_t>::max();
  Millis ttl = kForever;
};

// An LruTable that also holds values, within bounds on their number, bytes and age. Not thread-safe.
class SharedTable {
 public:
  // What max_bytes is charged beyond keys and values: the arrays' share of each slot ever used, and the
  // allocator's share of each live entry.
  static constexpr std::size_t kSlotOverhead = 128;
  static constexpr std::size_t kEntryOverhead = 96;

  struct Entry {
    SharedValue value;
    Millis expires{};
  };

  // `on_erase` hears of each entry that leaves, except by Clear.
  SharedTable(const Bounds& bounds, std::function<void(Slot)> on_erase)
      : bounds_(bounds), on_erase_(std::move(on_erase)), keys_(bounds.max_size) {}

  Slot Find(const HashedArgs& key) const { return keys_.Find(key); }
  const Entry& At(Slot slot) const { return entries_[slot]; }
  void Touch(Slot slot) { keys_.Touch(slot); }

  // Stores the value in place of any other for the key, unless it cannot fit even alone.
  void Put(const HashedArgs& key, SharedValue value);
  void Erase(Slot slot) noexcept;
  void EraseExpired();
  void Clear() noexcept;

  // The bytes erased since this last gave any: none until they amount to `least`.
  std::size_t TakeErasedBytes(std::size_t least) {
    return erased_bytes_ < least ? 0 : std::exchange(erased_bytes_, 0);
  }

  const Bounds& bounds() const { return bounds_; }
  std::uint32_t size() const { return keys_.size(); }
  std::size_t bytes() const { return entry_bytes_ + keys_.slot_count() * kSlotOverhead; }

  bool CheckInvariants() const;

 private:
  static std::size_t CostOf(const HashedArgs& key, const SharedValue& value) {
    return (key.size + value->size()) * sizeof(Cell) + kEntryOverhead;
  }

  void MakeRoom(std::size_t cost);

  Bounds bounds_;
  std::function<void(Slot)> on_erase_;
  LruTable keys_;
  BigVector<Entry> entries_;
  // All entries live equally long, so the order of storing is the order of expiry.
  LruList by_age_;
  std::size_t entry_bytes_ = 0;
  std::size_t erased_bytes_ = 0;
};

}  // namespace fastcache
