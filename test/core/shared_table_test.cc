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
    table.Put(key, ValueOf(0, size));
    ASSERT_TRUE(table.CheckInvariants());
    const std::size_t alone = (size + HashedArgs(key).size) * sizeof(Cell) + SharedTable::kEntryOverhead +
                              SharedTable::kSlotOverhead;
    ASSERT_EQ(table.Find(key) != kNoSlot, alone <= 10'000);
  }
}

TEST(SharedTable, ErasesExpiredEntriesAndReportsThem) {
  std::vector<Slot> erased;
  SharedTable table({10, 10'000, Millis(1)}, [&](Slot slot) { erased.push_back(slot); });
  table.Put(Key(1), ValueOf(1));
  table.Put(Key(2), ValueOf(2));
  table.Touch(1);
  SpinUntil([&] { return Now() > table.At(2).expires; });
  table.EraseExpired();
  EXPECT_EQ(erased, (std::vector<Slot>{1, 2}));
  EXPECT_TRUE(table.CheckInvariants());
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
