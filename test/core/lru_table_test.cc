#include <list>
#include <random>

#include "support.h"

namespace fastcache {
namespace {

void CompareWithList(std::uint32_t capacity, std::uint32_t hash_mask) {
  std::mt19937 random(capacity ^ hash_mask);
  LruTable table;
  std::list<Cell> oldest_first;
  for (int step = 0; step < 4000; ++step) {
    const Cell number = random() % (2 * capacity + 3);
    const Key key(number, hash_mask);
    const Slot slot = table.Find(key);
    const std::size_t size = oldest_first.size();
    oldest_first.remove(number);
    ASSERT_EQ(slot != kNoSlot, oldest_first.size() < size);

    if (slot != kNoSlot && random() % 4 == 0) {
      table.Erase(slot);
    } else {
      table.Touch(slot != kNoSlot ? slot : table.Insert({{key, {}}}));
      oldest_first.push_back(number);
    }
    if (oldest_first.size() > capacity) {
      table.Erase(table.Oldest());
      oldest_first.pop_front();
    }
    if (random() % 1000 == 0) {
      table = {};
      oldest_first.clear();
    }
    ASSERT_TRUE(table.CheckInvariants());
    ASSERT_EQ(table.size(), oldest_first.size());
    if (table.size() > 0) {
      ASSERT_EQ(table.At(table.Oldest()).entry.key().cells[0], oldest_first.front());
    }
  }
}

TEST(LruTable, AgreesWithAList) {
  for (const std::uint32_t capacity : {1, 2, 3, 40}) CompareWithList(capacity, ~0U);
}

TEST(LruTable, AgreesWithAListWhenHashesCollide) {
  for (const std::uint32_t hash_mask : {0U, 3U, 0xFFFF0001U}) CompareWithList(30, hash_mask);
}

TEST(LruTable, ProbesAroundTheEndOfItsIndex) {
  const std::vector<Cell> cells{1, 2, 3};
  const auto key = [&](std::size_t i) { return HashedArgs{&cells[i], 1, ~0U}; };
  LruTable table;
  for (std::size_t i = 0; i < 3; ++i) table.Insert({{key(i), {}}});
  table.Erase(table.Find(key(0)));
  EXPECT_TRUE(table.CheckInvariants());
  EXPECT_NE(table.Find(key(2)), kNoSlot);
}

TEST(LruTable, IgnoresTouchesOfSlotsThatAreNotLive) {
  LruTable table;
  table.Touch(1);
  const Slot erased = table.Insert({{Key(1), {}}});
  const Slot kept = table.Insert({{Key(2), {}}});
  table.Erase(erased);
  for (const Slot slot : {kNoSlot, erased, Slot{3}, ~Slot{0}}) table.Touch(slot);
  EXPECT_TRUE(table.CheckInvariants());
  EXPECT_EQ(table.Oldest(), kept);
}

TEST(LruTable, GrowsWithUse) {
  LruTable table;
  for (Cell number = 0; number < 200'000; ++number) table.Insert({{Key(number), {}}});
  EXPECT_TRUE(table.CheckInvariants());
}

TEST(LruList, CheckNoticesDamage) {
  LruList list;
  list.Reserve(2);
  list.Append(1);
  list.Append(2);
  EXPECT_TRUE(list.IsRingOf(2));
  list.Append(1);
  EXPECT_FALSE(list.IsRingOf(2));
}

}  // namespace
}  // namespace fastcache
