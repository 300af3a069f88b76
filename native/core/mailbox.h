#pragma once

#include <algorithm>
#include <array>
#include <atomic>

#include "core/slot.h"

namespace fastcache {

// One thread's window on a shared cache: memory that its JavaScript uses without calling the core, so that
// a hit takes no lock and writes nothing that another thread uses. lib/engine/protocol.ts has the same
// layout. JavaScript may write anything here, so no value is trusted.
// Speed: this is why "hits on the same 100 keys" scale with threads.
class Mailbox {
 public:
  using Word = std::atomic<std::uint32_t>;
  static_assert(sizeof(Word) == sizeof(std::uint32_t) && Word::is_always_lock_free);

  static constexpr std::uint32_t kStripes = 4096;
  static constexpr std::uint32_t kLogCapacity = 4096;

  // The owner writes the log and its length; other threads write the rest, on other cache lines.
  static constexpr std::uint32_t kLogLength = 0;
  static constexpr std::uint32_t kLog = 1;
  static constexpr std::uint32_t kSignal = kLog + kLogCapacity + 31;
  static constexpr std::uint32_t kVersions = kSignal + 32;
  static constexpr std::uint32_t kWords = kVersions + kStripes;

  explicit Mailbox(Word* words) : words_(words) {}

  // A thread's copy of an entry is valid for as long as this stays the same.
  std::uint32_t Version(Slot slot) const { return Read(kVersions + slot % kStripes); }
  void Invalidate(Slot slot) { Increment(kVersions + slot % kStripes); }
  void InvalidateAll() {
    for (Slot stripe = 0; stripe < kStripes; ++stripe) Invalidate(stripe);
  }

  // Tells the owner that a call which waits without blocking can go on.
  void Signal() { Increment(kSignal); }

  std::uint32_t logged_hits() const { return std::min(Read(kLogLength), kLogCapacity); }

  // Requires room in the log. For the owner only, as are Compact and Drain.
  void Log(Slot slot) {
    const std::uint32_t length = std::min(logged_hits(), kLogCapacity - 1);
    Write(kLog + length, slot);
    Write(kLogLength, length + 1);
  }

  // Drops each hit that a later one on the same slot supersedes. Returns where the remaining ones start.
  // Speed: "hits on the same 100 keys" then leave little to do under the cache's mutex.
  std::uint32_t Compact() {
    constexpr std::uint32_t kFilterSize = 1024;
    const std::uint32_t length = logged_hits();
    if (length < kFilterSize / 4) return 0;
    std::array<Slot, kFilterSize> seen{};
    std::uint32_t first = length;
    for (std::uint32_t at = length; at-- > 0;) {
      const Slot slot = Read(kLog + at);
      if (seen[slot % kFilterSize] == slot) continue;
      seen[slot % kFilterSize] = slot;
      Write(kLog + --first, slot);
    }
    return first;
  }

  // Visits the logged slots from `first` on and empties the log. Returns the number of hits it stood for.
  template <typename Visitor>
  std::uint32_t Drain(std::uint32_t first, Visitor visit) {
    const std::uint32_t length = logged_hits();
    for (std::uint32_t at = first; at < length; ++at) visit(Read(kLog + at));
    Write(kLogLength, 0);
    return length;
  }

 private:
  std::uint32_t Read(std::uint32_t at) const { return words_[at].load(std::memory_order_relaxed); }
  void Write(std::uint32_t at, std::uint32_t value) { words_[at].store(value, std::memory_order_relaxed); }
  // The cache's mutex orders the writers.
  void Increment(std::uint32_t at) { Write(at, Read(at) + 1); }

  Word* words_;
};

}  // namespace fastcache
