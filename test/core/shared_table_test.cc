#include <algorithm>
#include <random>

#include "support.h"

namespace fastcache {
namespace {

TEST(SharedTable, KeepsItsBoundsAsSizesChange) {
  std::mt19937 random(1);
  SharedTable table({40, 10'000}, [](Slot) {});
  for (int step = 0; step < 5000; ++step) {
    const Key key(random() % 100);
    const std::size_t size = step % 500 < 400 ? 1 : 1 + random() % 1400;
    table.Put(key, ValueOf(0, size), step % 2 == 0 ? kForever : Millis(1'000'000 + random() % 1000));
    ASSERT_TRUE(table.CheckInvariants());
    const std::size_t alone = (size + HashedArgs(key).size) * sizeof(Cell) + SharedTable::kEntryOverhead +
                              SharedTable::kSlotOverhead;
    ASSERT_EQ(table.Find(key) != kNoSlot, alone <= 10'000);
  }
}

TEST(SharedTable, ErasesEachEntryInItsOwnTime) {
  std::vector<Slot> invalidated;
  SharedTable table({10, 10'000}, [&](Slot slot) { invalidated.push_back(slot); });
  for (const double ttl : {1e9, 2.0, 1.0}) {
    const Key key(table.size());
    table.Put(key, ValueOf(1), Millis(ttl));
    table.ValueToCopy(table.Find(key));
  }
  SpinUntil([&] { return Now() > std::max(table.ExpiryOf(2), table.ExpiryOf(3)); });
  table.EraseExpired();
  std::sort(invalidated.begin(), invalidated.end());
  EXPECT_EQ(invalidated, (std::vector<Slot>{2, 3}));
  EXPECT_EQ(table.expirations(), 2);
  EXPECT_TRUE(table.CheckInvariants());
}

TEST(SharedTable, GivesUpTheSlotsOfSmallEntriesInOrder) {
  const auto held_after = [](Cell small_entries) {
    constexpr Cell kFirstLarge = 1'000'000;
    SharedTable table({LruTable::kMaxCapacity, 1 << 20}, [](Slot) {});
    for (Cell number = 0; number < small_entries; ++number) table.Put(Key(number), ValueOf(0), kForever);
    for (Cell number = 0; number < 500; ++number)
      table.Put(Key(kFirstLarge + number), ValueOf(0, 1000), kForever);
    for (Cell age = 1; age <= table.size(); ++age)
      EXPECT_NE(table.Find(Key(kFirstLarge + 500 - age)), kNoSlot);
    EXPECT_TRUE(table.CheckInvariants());
    return table.size();
  };
  EXPECT_GE(held_after(20'000), 0.9 * held_after(0));
}

TEST(ThreadHandle, WakesOnlyTheWaitersOfTheFlightThatEnds) {
  SharedCache cache({});
  Client client(cache);
  std::array<Ticket, 20> runners;
  std::array<Ticket, 20> waiters;
  for (Cell number = 0; number < runners.size(); ++number) {
    ASSERT_EQ(client.handle.Begin(runners[number], Key(number), kAsync).status, Status::kRun);
    ASSERT_EQ(client.handle.Begin(waiters[number], Key(number), kAsync).status, Status::kWait);
  }
  client.handle.Finish(runners[7], ValueOf(7));
  EXPECT_EQ(client.handle.TakeWoken(), &waiters[7]);
  EXPECT_EQ(client.handle.TakeWoken(), nullptr);
  EXPECT_EQ(client.handle.Await(waiters[7]).status, Status::kFound);

  client.handle.Abandon(runners[8], AbandonReason::kOutdated);
  client.handle.Abandon(runners[9], AbandonReason::kFailed);
  EXPECT_EQ(client.handle.Await(waiters[8]).status, Status::kAbsent);
  EXPECT_EQ(client.handle.Await(waiters[9]).status, Status::kRun);
  const Counts counts = client.handle.Count();
  EXPECT_EQ(std::tuple(counts.hits, counts.misses, counts.errors), std::tuple(18, 21, 1));
}

TEST(ThreadHandle, MergesALongLogInExactOrder) {
  SharedCache cache({3});
  Client client(cache);
  for (const Cell number : {1, 2, 3}) client.handle.Set(Key(number), ValueOf(number));
  for (int i = 0; i < 10'000; ++i) client.LogHit(1 + i % 3);
  client.handle.Set(Key(4), ValueOf(4));
  EXPECT_EQ(client.handle.Peek(Key(2)).status, Status::kAbsent);
  EXPECT_EQ(client.handle.Count().hits, 10'000);
}

TEST(ThreadHandle, ChangesTheVersionOfEachEntryThatLeaves) {
  SharedCache cache({1});
  Client reader(cache);
  Client writer(cache);
  const std::vector<std::function<void()>> changes{
      [&] { writer.handle.Set(Key(1), ValueOf(2)); }, [&] { writer.handle.Set(Key(2), ValueOf(2)); },
      [&] { writer.handle.Delete(Key(1)); }, [&] { writer.handle.Clear(); }};
  for (const auto& change : changes) {
    writer.handle.Set(Key(1), ValueOf(1));
    const Answer found = reader.handle.Peek(Key(1));
    change();
    EXPECT_NE(Mailbox(reader.words.data()).Version(found.slot), found.version);
  }
}

}  // namespace
}  // namespace fastcache
