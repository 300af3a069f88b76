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
  std::vector<Slot> recalled;
  SharedTable table({10, 10'000}, [&](Slot slot) { recalled.push_back(slot); });
  for (const double ttl : {1e9, 2.0, 1.0}) {
    const Key key(table.size());
    table.Put(key, ValueOf(1), Millis(ttl));
    table.Lend(table.Find(key));
  }
  SpinUntil([&] { return Now() > std::max(table.ExpiryOf(2), table.ExpiryOf(3)); });
  table.EraseExpired();
  std::sort(recalled.begin(), recalled.end());
  EXPECT_EQ(recalled, (std::vector<Slot>{2, 3}));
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

TEST(Link, WakesOnlyTheWaitersOfTheFlightThatEnds) {
  SharedCache cache({});
  Client client(cache);
  std::array<Ticket, 20> runners;
  std::array<Ticket, 20> waiters;
  for (Cell number = 0; number < runners.size(); ++number) {
    ASSERT_EQ(client.link.Begin(runners[number], Key(number), kAsync).status, Status::kRun);
    ASSERT_EQ(client.link.Begin(waiters[number], Key(number), kAsync).status, Status::kWait);
  }
  client.link.Finish(runners[7], ValueOf(7));
  EXPECT_EQ(client.link.TakeWoken(), &waiters[7]);
  EXPECT_EQ(client.link.TakeWoken(), nullptr);
  EXPECT_EQ(client.link.Await(waiters[7]).status, Status::kFound);

  client.link.Abandon(runners[8], Fault::kOutdated);
  client.link.Abandon(runners[9], Fault::kFailed);
  EXPECT_EQ(client.link.Await(waiters[8]).status, Status::kAbsent);
  EXPECT_EQ(client.link.Await(waiters[9]).status, Status::kRun);
  const Counts counts = client.link.Count();
  EXPECT_EQ(std::tuple(counts.hits, counts.misses, counts.errors), std::tuple(18, 21, 1));
}

TEST(Link, MergesALongLogInExactOrder) {
  SharedCache cache({3});
  Client client(cache);
  for (const Cell number : {1, 2, 3}) client.link.Set(Key(number), ValueOf(number));
  for (int i = 0; i < 10'000; ++i) client.LogHit(1 + i % 3);
  client.link.Set(Key(4), ValueOf(4));
  EXPECT_EQ(client.link.Peek(Key(2)).status, Status::kAbsent);
  EXPECT_EQ(client.link.Count().hits, 10'000);
}

TEST(Link, ChangesTheVersionOfEachEntryThatLeaves) {
  SharedCache cache({1});
  Client reader(cache);
  Client writer(cache);
  const std::vector<std::function<void()>> changes{
      [&] { writer.link.Set(Key(1), ValueOf(2)); }, [&] { writer.link.Set(Key(2), ValueOf(2)); },
      [&] { writer.link.Delete(Key(1)); }, [&] { writer.link.Clear(); }};
  for (const auto& change : changes) {
    writer.link.Set(Key(1), ValueOf(1));
    const Answer found = reader.link.Peek(Key(1));
    change();
    EXPECT_NE(Mailbox(reader.words.data()).Version(found.slot), found.version);
  }
}

}  // namespace
}  // namespace fastcache
