#pragma once

#include <functional>
#include <limits>
#include <optional>

#include "core/expiry_heap.h"
#include "core/freed_memory.h"
#include "core/lifetime_clock.h"
#include "core/lru_table.h"
#include "core/shared_value.h"

namespace fastcache {

struct Bounds {
  std::uint32_t max_size = LruTable::kMaxCapacity;
  std::size_t max_bytes = std::numeric_limits<std::size_t>::max();
};

// An LruTable that also holds values, within bounds on their number, bytes and age. Not thread-safe.
//
// An entry that has expired is never found, but it counts in size() and the bytes until it is erased.
class SharedTable {
 public:
  // What max_bytes is charged beyond keys and values: the arrays' share of each slot that they have, and the
  // allocator's share of each live entry.
  static constexpr std::size_t kSlotOverhead = 128;
  static constexpr std::size_t kEntryOverhead = 96;

  struct Entry {
    SharedValue value;
    std::uint32_t cells = 0;
    bool is_copied = false;
    IdleMemory::Heap heap = 0;
  };

  struct Contents {
    LruTable keys;
    BigVector<Entry> entries{};
    ExpiryHeap expiry{};
  };

  // `invalidate_copies` hears of each entry that a thread may have copied and that now leaves its slot.
  SharedTable(const Bounds& bounds, std::function<void(Slot)> invalidate_copies)
      : bounds_(bounds),
        invalidate_copies_(std::move(invalidate_copies)),
        contents_{LruTable(bounds.max_size)} {}

  // Reads the clock. Entries are judged by the last reading.
  Millis UpdateTime() { return now_ = clock_.Read(); }

  // Erases the key's entry instead, if that has expired.
  Slot Find(const HashedArgs& key) {
    const Slot slot = contents_.keys.Find(key);
    if (!HasExpired(slot)) return slot;
    Expire(slot);
    return kNoSlot;
  }
  Millis TimeLeft(Slot slot) const { return ExpiryOf(slot) - now_; }
  void Touch(Slot slot) { contents_.keys.Touch(slot); }

  // The slot's value, for a thread that may keep a copy.
  const SharedValue& ValueToCopy(Slot slot) {
    contents_.entries[slot].is_copied = true;
    return contents_.entries[slot].value;
  }

  // Stores the value in place of any other for the key, unless it has no time to live or cannot fit even
  // alone.
  void Put(const HashedArgs& key, const SharedValue& value, Millis ttl);
  void Erase(Slot slot) noexcept;

  // Brings the time up to date, if any entry can expire, and erases at most this many that have.
  void EraseExpired(std::size_t most);
  bool HasExpiredEntries() const { return !contents_.expiry.empty() && HasExpired(contents_.expiry.top()); }

  // Empties the table and zeroes its counts, without a word to `invalidate_copies`.
  Contents TakeContents() noexcept;

  // These two let the caller free memory after it has released its mutex.
  SharedValue TakeLastErased() { return last_erased_ ? *std::exchange(last_erased_, {}) : SharedValue(); }
  std::size_t TakeBytesToReturn() { return idle_memory_.TakeBytesToReturn(); }

  std::uint32_t size() const { return contents_.keys.size(); }
  std::size_t bytes() const { return entry_bytes_ + contents_.keys.slot_count() * kSlotOverhead; }
  // Without the free slots.
  std::size_t entry_bytes() const { return entry_bytes_ + size() * kSlotOverhead; }
  std::int64_t evictions() const { return evictions_; }
  std::int64_t expirations() const { return expirations_; }

  bool CheckInvariants() const;

 private:
  static std::size_t CostOf(std::size_t cells) { return cells * sizeof(Cell) + kEntryOverhead; }
  static void Add(Contents& contents, const HashedArgs& key, Entry entry, Millis expiry);

  Millis ExpiryOf(Slot slot) const { return contents_.expiry.TimeOf(slot); }
  bool HasExpired(Slot slot) const { return ExpiryOf(slot) <= now_; }
  void Expire(Slot slot) noexcept;
  void MakeRoom(std::size_t cost);
  void Compact();

  Bounds bounds_;
  std::function<void(Slot)> invalidate_copies_;
  Contents contents_;
  std::optional<SharedValue> last_erased_;
  std::size_t entry_bytes_ = 0;

  std::int64_t evictions_ = 0;
  std::int64_t expirations_ = 0;
  Millis now_{};
  LifetimeClock clock_;
  IdleMemory idle_memory_;
};

}  // namespace fastcache
