#pragma once

#include <gtest/gtest.h>

#include <thread>
#include <vector>

#include "core/thread_handle.h"

namespace fastcache {

// The key for a number. Its size varies with the number, and `hash_mask` can force collisions.
class Key {
 public:
  explicit Key(Cell number, std::uint32_t hash_mask = ~0U) : cells_(1 + number % 7 * (number % 5), number) {
    hash_ = Hasher::ForProcess()(cells_.data(), cells_.size()) & hash_mask;
  }
  operator HashedArgs() const { return {cells_.data(), static_cast<std::uint32_t>(cells_.size()), hash_}; }

 private:
  std::vector<Cell> cells_;
  std::uint32_t hash_;
};

// The value that repeats a number.
class ValueOf {
 public:
  explicit ValueOf(Cell number, std::size_t size = 1) : cells_(size, number) {}
  operator ValueView() const { return {cells_.data(), static_cast<std::uint32_t>(cells_.size())}; }

 private:
  std::vector<Cell> cells_;
};

// The number that an answer's value repeats, or 0 if it has none.
inline Cell NumberIn(const Answer& answer) {
  const ValueView value = answer.entry.value();
  return value.size == 0 ? 0 : value.cells[0];
}

// What one thread has of a shared cache, with the wrapper's loops.
struct Client {
  explicit Client(SharedCache& cache) : handle(cache, words.data()) {}

  template <typename Compute>
  Cell Call(Cell number, Compute compute) {
    for (;;) {
      Ticket ticket;
      Answer answer = handle.Begin(ticket, Key(number));
      while (answer.status == Status::kWait) answer = handle.Await(ticket);
      if (answer.status == Status::kFound) return NumberIn(answer);
      if (answer.status == Status::kAbsent) continue;
      const Cell result = compute();
      const ValueOf value(result);
      if (handle.Finish(ticket, value, ttl) == Status::kLocked)
        Locked([&] { handle.Finish(ticket, value, ttl); });
      return result;
    }
  }

  template <typename Action>
  void Locked(Action action) {
    for (;;) {
      const SharedCache::LockScope lock_scope(handle.cache());
      if (lock_scope.entered()) return action();
    }
  }

  // Calls for a key that is there.
  Answer Hit(Cell number) {
    Ticket ticket;
    return handle.Begin(ticket, Key(number));
  }

  void LogHit(Slot slot) {
    if (words[Mailbox::kLogLength] == Mailbox::kLogCapacity) handle.MergeHits();
    words[Mailbox::kLog + words[Mailbox::kLogLength]] = slot;
    ++words[Mailbox::kLogLength];
  }

  std::vector<Mailbox::Word> words = std::vector<Mailbox::Word>(Mailbox::kWords);
  ThreadHandle handle;
  Millis ttl = kForever;
  ThreadId thread = CurrentThread();
};

template <typename Condition>
void SpinUntil(Condition condition) {
  while (!condition()) std::this_thread::yield();
}

// Runs `work(client, index)` on `count` threads, from a common start.
template <typename Work>
void OnThreads(SharedCache& cache, int count, Work work) {
  std::atomic<int> ready{0};
  std::vector<std::thread> threads;
  threads.reserve(count);
  for (int index = 0; index < count; ++index) {
    threads.emplace_back([&, index] {
      Client client(cache);
      ++ready;
      SpinUntil([&] { return ready == count; });
      work(client, index);
    });
  }
  for (std::thread& thread : threads) thread.join();
  EXPECT_TRUE(cache.CheckInvariants());
}

}  // namespace fastcache
