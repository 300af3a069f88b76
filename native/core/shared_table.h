#pragma once

#include <functional>
#include <limits>
#include <memory>

#include "core/expiry_heap.h"
#include "core/freed_memory.h"
#include "core/lifetime_clock.h"
#include "core/lru_table.h"

namespace fastcache {

struct Bounds {
  std::uint32_t max_size = LruTable::kMaxCapacity;
  std::size_t max_bytes = std::numeric_limits<std::size_t>::max();
};

// An LruTable within bounds on the number, bytes and age of its entries. Not thread-safe.
//
// An entry that has expired is never found, but it counts in size() and the bytes until it is erased.
class SharedTable {
 public:
  // What max_bytes is charged for an entry, beyond its key and value.
  static constexpr std::size_t kOverhead = 224;
  // How many copies a thread keeps, as in lib/threads/backend.ts.
  static constexpr std::size_t kMostCopies = std::size_t{1} << 14;

  struct Contents {
    LruTable items;
    ExpiryHeap expiry;
  };

  // What has left the table, for the caller to free after it has released its mutex.
  struct Garbage {
    // Speed: each of the shared "90% misses" erases one entry, which needs no list.
    SharedEntry last_entry;
    std::vector<SharedEntry> earlier_entries;
    std::unique_ptr<Contents> contents;
  };

  // `invalidate_copies` hears of each entry that some threads may have copied and that now leaves its slot.
  SharedTable(const Bounds& bounds, std::function<void(Slot, ThreadSet)> invalidate_copies)
      : bounds_(bounds), invalidate_copies_(std::move(invalidate_copies)) {}

  // Reads the clock. Entries are judged by the last reading.
  Millis UpdateTime() { return now_ = clock_.Read(); }

  // Erases the key's entry instead, if that has expired.
  Slot Find(const HashedArgs& key) {
    const Slot slot = contents_.items.Find(key);
    if (!HasExpired(slot)) return slot;
    Expire(slot);
    return kNoSlot;
  }
  const SharedEntry& EntryAt(Slot slot) const { return contents_.items.At(slot).entry; }
  Millis TimeLeft(Slot slot) const { return ExpiryOf(slot) - now_; }
  void Touch(Slot slot) { contents_.items.Touch(slot); }

  // Notes that one of `thread_count` threads reads the entry, and tells whether it is to keep a copy.
  bool GrantCopy(Slot slot, ThreadId thread, std::size_t thread_count);

  // Stores the entry in place of any other for its key, unless it has no time to live or cannot fit even
  // alone.
  void Put(SharedEntry entry, Millis ttl);
  // Frees up to `most` of the entries that `Put` would for a new key. Gives true if that was all of them.
  bool PrepareToPut(const SharedEntry& entry, Millis ttl, std::size_t most);
  void Erase(Slot slot) noexcept;

  // Brings the time up to date, if any entry can expire, and erases at most this many that have.
  void EraseExpired(std::size_t most);
  bool HasExpiredEntries() const { return !contents_.expiry.empty() && HasExpired(contents_.expiry.top()); }

  // Empties the table and zeroes its counts, without a word to `invalidate_copies`.
  Contents TakeContents() noexcept;

  Garbage TakeGarbage() { return garbage_.last_entry || garbage_.contents ? std::move(garbage_) : Garbage{}; }
  std::size_t TakeBytesToReturn() { return idle_memory_.TakeBytesToReturn(); }

  std::uint32_t size() const { return contents_.items.size(); }
  // What the entries are charged.
  std::size_t entry_bytes() const { return cell_bytes_ + size() * kOverhead; }
  // With the free slots that their charge does not cover.
  std::size_t bytes() const { return entry_bytes() + UncoveredBytes(size()); }
  std::int64_t evictions() const { return evictions_; }
  std::int64_t expirations() const { return expirations_; }

  bool CheckInvariants() const;

 private:
  // The most that the bookkeeping really takes: a live entry's header with the allocator's share, and the
  // arrays' share of each slot, live or free. The rest of kOverhead pays for free slots.
  static constexpr std::size_t kAllocationBytes = 32;
  static constexpr std::size_t kSlotBytes = 80;

  static void Add(Contents& contents, LruTable::Item item, Millis expiry);

  std::size_t UncoveredBytes(std::size_t entries) const;
  Millis ExpiryOf(Slot slot) const { return contents_.expiry.TimeOf(slot); }
  bool HasExpired(Slot slot) const { return ExpiryOf(slot) <= now_; }
  void Expire(Slot slot) noexcept;
  void Discard(SharedEntry entry) noexcept;
  bool IsToBeKept(const SharedEntry& entry, Millis ttl) const;
  bool MakeRoom(std::size_t cell_bytes, std::size_t most);
  void Compact();

  Bounds bounds_;
  std::function<void(Slot, ThreadSet)> invalidate_copies_;
  Contents contents_;
  Garbage garbage_;
  std::size_t cell_bytes_ = 0;

  std::int64_t evictions_ = 0;
  std::int64_t expirations_ = 0;
  std::uint32_t reads_ = 0;
  Millis now_{};
  LifetimeClock clock_;
  IdleMemory idle_memory_;
};

}  // namespace fastcache
