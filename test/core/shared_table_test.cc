#include <algorithm>
#include <random>

#include "support.h"

namespace fastcache {
namespace {

TEST(SharedTable, KeepsItsBoundsAsSizesChange) {
  std::mt19937 random(1);
  SharedTable table({40, 10'000}, [](Slot, ThreadSet) {});
  for (int step = 0; step < 5000; ++step) {
    const Key key(random() % 100);
    const std::size_t size = step % 500 < 400 ? 1 : 1 + random() % 1400;
    table.Put({key, ValueOf(0, size)}, step % 2 == 0 ? kForever : Millis(1'000'000 + random() % 1000));
    ASSERT_TRUE(table.CheckInvariants());
    const std::size_t alone = (size + HashedArgs(key).size) * sizeof(Cell) + SharedTable::kOverhead;
    ASSERT_EQ(table.Find(key) != kNoSlot, alone <= 10'000);
  }
}

TEST(SharedTable, MakesRoomForALargeEntryInSteps) {
  SharedTable table({LruTable::kMaxCapacity, 1 << 20}, [](Slot, ThreadSet) {});
  for (Cell number = 0; number < 3000; ++number) table.Put({Key(number), ValueOf(0)}, kForever);
  const SharedEntry large(Key(5000), ValueOf(0, 100'000));
  EXPECT_TRUE(table.PrepareToPut(large, Millis::zero(), 100));
  EXPECT_FALSE(table.PrepareToPut(large, kForever, 100));
  EXPECT_EQ(table.evictions(), 100);
  while (!table.PrepareToPut(large, kForever, 100)) ASSERT_TRUE(table.CheckInvariants());
  const auto evictions = table.evictions();
  table.Put(large, kForever);
  EXPECT_EQ(table.evictions(), evictions);
}

TEST(SharedTable, ErasesEachEntryInItsOwnTime) {
  std::vector<Slot> invalidated;
  SharedTable table({10, 10'000}, [&](Slot slot, ThreadSet) { invalidated.push_back(slot); });
  for (const double ttl : {1e9, 2.0, 1.0}) {
    const Key key(table.size());
    table.Put({key, ValueOf(1)}, Millis(ttl));
    table.GrantCopy(table.Find(key), CurrentThread(), 1);
  }
  std::this_thread::sleep_for(Millis(3));
  table.EraseExpired(10);
  std::sort(invalidated.begin(), invalidated.end());
  EXPECT_EQ(invalidated, (std::vector<Slot>{2, 3}));
  EXPECT_EQ(table.expirations(), 2);
  EXPECT_TRUE(table.CheckInvariants());
}

TEST(SharedTable, GivesUpTheSlotsOfSmallEntriesInOrder) {
  const auto held_after = [](Cell small_entries) {
    constexpr Cell kFirstLarge = 1'000'000;
    SharedTable table({LruTable::kMaxCapacity, 1 << 20}, [](Slot, ThreadSet) {});
    for (Cell number = 0; number < small_entries; ++number) table.Put({Key(number), ValueOf(0)}, kForever);
    for (Cell number = 0; number < 500; ++number)
      table.Put({Key(kFirstLarge + number), ValueOf(0, 1000)}, kForever);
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
    const Answer found = reader.Hit(1);
    change();
    EXPECT_NE(Mailbox(reader.words.data()).Version(found.slot), found.version);
  }
}

TEST(ThreadHandle, LeavesAloneTheMailboxOfAThreadThatHasNoCopy) {
  SharedCache cache({});
  Client bystander(cache);
  bystander.handle.Set(Key(1), ValueOf(1));
  OnThreads(cache, 2, [&](Client& client, int) {
    if (ThreadSet::LaneOf(CurrentThread()) != ThreadSet::LaneOf(bystander.thread)) client.Hit(1);
  });
  bystander.handle.Delete(Key(1));
  EXPECT_EQ(Mailbox(bystander.words.data()).Version(1), 0U);
}

TEST(ThreadHandle, NamesOnlyTheOtherThreadsThatRunACall) {
  SharedCache cache({});
  Client runner(cache);
  Ticket ticket;
  runner.handle.Begin(ticket, Key(1));
  EXPECT_TRUE(runner.handle.OtherRunners().empty());
  OnThreads(cache, 2, [&](Client& client, int) {
    EXPECT_EQ(client.handle.OtherRunners(), std::vector<ThreadId>{runner.thread});
  });
  runner.handle.Finish(ticket, ValueOf(1));
  OnThreads(cache, 1, [](Client& client, int) { EXPECT_TRUE(client.handle.OtherRunners().empty()); });
}

TEST(ThreadHandle, GrantsACopyInALargeCacheOnlyOfAnEntryThatIsReadAgainSoon) {
  constexpr Cell kCount = 2 * SharedTable::kMostCopies;
  SharedCache cache({});
  Client client(cache);
  for (Cell number = 0; number < kCount; ++number) client.handle.Set(Key(number), ValueOf(number));
  for (Cell step = 0; step < 2 * kCount; ++step) ASSERT_EQ(client.Hit(step % kCount).slot, kNoSlot);
  EXPECT_NE(client.Hit(kCount - 100).slot, kNoSlot);
}

TEST(SharedTable, MovesNoEntryToMakeRoomForALargeOneAndLeavesTheFreeingToItsCaller) {
  SharedTable table({LruTable::kMaxCapacity, 1 << 20}, [](Slot, ThreadSet) {});
  for (Cell number = 0; table.evictions() == 0; ++number) table.Put({Key(number), ValueOf(0)}, kForever);
  table.Put({Key(1'000'000), ValueOf(0, 1 << 16)}, kForever);
  const SharedTable::Garbage garbage = table.TakeGarbage();
  EXPECT_EQ(garbage.contents, nullptr);
  EXPECT_EQ(static_cast<std::int64_t>(garbage.earlier_entries.size()) + 1, table.evictions());
  EXPECT_FALSE(table.TakeGarbage().last_entry);
}

TEST(ShapeList, KeepsItsNumbersAndItsBounds) {
  ShapeList shapes;
  EXPECT_FALSE(shapes.NumberOf(std::u16string(ShapeList::kMostCharacters + 1, u'x')));
  for (char16_t number = 0; number < ShapeList::kMostShapes; ++number)
    ASSERT_EQ(shapes.NumberOf({number}), std::size_t{number});
  EXPECT_FALSE(shapes.NumberOf(u"another"));
  EXPECT_EQ(shapes.NumberOf(*shapes.At(7)), 7U);
  EXPECT_EQ(shapes.At(ShapeList::kMostShapes), nullptr);
}

TEST(SharedTable, NeitherFindsAnExpiredEntryNorEvictsALiveOneInItsPlace) {
  SharedTable table({100}, [](Slot, ThreadSet) {});
  for (Cell number = 0; number < 100; ++number)
    table.Put({Key(number), ValueOf(0)}, number == 0 ? kForever : Millis(1));
  std::this_thread::sleep_for(Millis(2));
  table.EraseExpired(3);
  EXPECT_EQ(table.size(), 97U);
  EXPECT_EQ(table.Find(Key(99)), kNoSlot);
  for (Cell number = 100; number < 199; ++number) table.Put({Key(number), ValueOf(0)}, kForever);
  EXPECT_NE(table.Find(Key(0)), kNoSlot);
  EXPECT_EQ(std::tuple(table.expirations(), table.evictions()), std::tuple(99, 0));
  EXPECT_TRUE(table.CheckInvariants());
}

TEST(SharedTable, ReturnsMemoryOnlyWhenNoThreadUsesItAgain) {
  SharedTable table({40}, [](Slot, ThreadSet) {});
  const ValueOf mebibyte(0, 1 << 17);
  const auto returns_in = [&](Cell first, Cell count) {
    int returns = 0;
    for (Cell number = first; number < first + count; ++number) {
      table.Put({Key(number), mebibyte}, kForever);
      table.TakeGarbage();
      returns += table.TakeBytesToReturn() > 0 ? 1 : 0;
    }
    return returns;
  };
  EXPECT_EQ(returns_in(0, 500), 0);
  std::thread([&] { EXPECT_EQ(returns_in(500, 500), 2); }).join();
}

TEST(ThreadHandle, ErasesFewExpiredEntriesInACallAndYetCountsExactly) {
  // Each has a version of its own, which changes when it is erased.
  constexpr Cell kCount = Mailbox::kStripes - 1;
  SharedCache cache({});
  Client client(cache);
  const Mailbox mailbox(client.words.data());
  const auto count_erased = [&] {
    Cell erased = 0;
    for (Slot slot = 1; slot <= kCount; ++slot) erased += mailbox.Version(slot);
    return erased;
  };
  const Millis ttl(500);
  for (Cell number = 0; number < kCount; ++number) {
    client.handle.Set(Key(number), ValueOf(0), ttl);
    client.Hit(number);
  }
  std::this_thread::sleep_for(ttl + Millis(1));
  const Cell before = count_erased();
  EXPECT_EQ(client.handle.Delete(Key(kCount - 1)), Status::kAbsent);
  EXPECT_LT(count_erased() - before, 10U);
  const Counts counts = client.handle.Count();
  EXPECT_EQ(std::tuple(counts.size, counts.bytes, counts.expirations),
            std::tuple(0U, 0U, std::int64_t{kCount}));
}

}  // namespace
}  // namespace fastcache
