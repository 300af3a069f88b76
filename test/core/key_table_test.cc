#include "core/key_table.h"

#include <map>
#include <random>

#include "support.h"

namespace fastcache {
namespace {

void CompareWithMap(std::uint32_t hash_mask) {
  std::mt19937 random(hash_mask);
  KeyTable table;
  std::map<Slot, Cell> numbers;
  for (int step = 0; step < 4000; ++step) {
    const Cell number = random() % 90;
    const Key key(number, hash_mask);
    const auto known =
        std::find_if(numbers.begin(), numbers.end(), [&](auto pair) { return pair.second == number; });
    ASSERT_EQ(table.Find(key), known == numbers.end() ? kNoSlot : known->first);

    const Slot slot = 1 + random() % 60;
    if (known == numbers.end()) {
      table.Put(key, slot);
      numbers[slot] = number;
    } else if (random() % 2 == 0) {
      ASSERT_EQ(table.RemoveFromIndex(slot), numbers.erase(slot) == 1);
    } else {
      table.Erase(slot);
      numbers.erase(slot);
    }
    ASSERT_TRUE(table.CheckInvariants());
    ASSERT_EQ(table.size(), numbers.size());
  }
}

TEST(KeyTable, AgreesWithAMap) {
  for (const std::uint32_t hash_mask : {~0U, 0U, 3U, 0xFFFF0001U}) CompareWithMap(hash_mask);
}

TEST(KeyTable, IgnoresSlotsThatHaveNoKey) {
  KeyTable table;
  table.Erase(1);
  table.Put(Key(1), 5);
  for (const Slot slot : {kNoSlot, Slot{4}, Slot{6}, ~Slot{0}}) EXPECT_FALSE(table.RemoveFromIndex(slot));
  EXPECT_EQ(table.Find(Key(1)), 5U);
}

}  // namespace
}  // namespace fastcache
