#include <cstdlib>
#include <new>

#include "support.h"

namespace {

// The allocation that takes this to 0 fails.
thread_local int allocations_until_failure = 0;

}  // namespace

void* operator new(std::size_t bytes) {
  const bool fails = allocations_until_failure > 0 && --allocations_until_failure == 0;
  void* const memory = fails ? nullptr : std::malloc(bytes + 1);
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}
void* operator new[](std::size_t bytes) { return operator new(bytes); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { operator delete(memory); }
void operator delete[](void* memory) noexcept { operator delete(memory); }
void operator delete[](void* memory, std::size_t /*bytes*/) noexcept { operator delete(memory); }

namespace fastcache {
namespace {

// Fails the action's first allocation, then its second, and so on until it succeeds. Returns how many failed.
template <typename Action, typename Check>
int FailEachAllocation(Action action, Check check) {
  for (int failures = 0;; ++failures) {
    allocations_until_failure = failures + 1;
    try {
      action();
      allocations_until_failure = 0;
      return failures;
    } catch (const std::bad_alloc&) {
      check();
    }
  }
}

TEST(Allocation, AFailedInsertionChangesNoEntry) {
  LruTable table;
  int failures = 0;
  for (Cell number = 0; number < 200; ++number) {
    const Key key(number);
    const auto before = std::pair(table.size(), table.Oldest());
    const auto unchanged = [&] {
      EXPECT_TRUE(table.CheckInvariants());
      EXPECT_EQ(std::pair(table.size(), table.Oldest()), before);
      EXPECT_EQ(table.Find(key), kNoSlot);
    };
    failures += FailEachAllocation([&] { table.Insert({{key, {}}}); }, unchanged);
  }
  EXPECT_GT(failures, 50);
}

TEST(Allocation, AFailedSharedCallLeavesTheCacheWhole) {
  SharedCache cache({70});
  Client client(cache);
  int failures = 0;
  for (Cell number = 0; number < 200; ++number) {
    failures += FailEachAllocation([&] { client.Call(number, [&] { return number; }); },
                                   [&] { EXPECT_TRUE(cache.CheckInvariants()); });
    EXPECT_EQ(client.handle.Peek(Key(number)).status, Status::kFound);
  }
  EXPECT_GT(failures, 400);
  EXPECT_EQ(client.handle.Count().size, 70U);
}

}  // namespace
}  // namespace fastcache
