#include "core/unshared_table.h"

#include <cmath>
#include <map>
#include <random>
#include <set>

#include "support.h"

namespace fastcache {
namespace {

using Cells = std::vector<Cell>;

Cells CellsOf(const std::vector<double>& numbers) {
  Cells cells(numbers.size());
  for (std::size_t i = 0; i < numbers.size(); ++i) std::memcpy(&cells[i], &numbers[i], sizeof(Cell));
  return cells;
}

HashedArgs ViewOf(const Cells& cells) { return {cells.data(), static_cast<std::uint32_t>(cells.size())}; }

TEST(Point, IsMadeOnlyOfFewSmallWholeNumbers) {
  const std::vector<std::vector<double>> others = {{},           {-0.0},         {0.5},       {NAN},
                                                   {INFINITY},   {0x1p59},       {-1e300},    {1, 0x1p29},
                                                   {-0x1p29, 1}, {1, 0x1p19, 1}, {1, 2, 3, 4}};
  for (const auto& numbers : others) EXPECT_FALSE(PointOf(ViewOf(CellsOf(numbers))));
}

TEST(Point, DiffersForDifferentKeysUpToTheLimits) {
  std::set<Point> points;
  std::size_t keys = 0;
  const auto add = [&](const std::vector<double>& numbers) {
    points.insert(PointOf(ViewOf(CellsOf(numbers))).value_or(0));
    ++keys;
  };
  const auto edges = [](double most) { return std::vector<double>{-most, -1, 0, 1, most}; };
  for (const double a : edges(0x1p59 - 64)) add({a});
  for (const double a : edges(0x1p29 - 1)) {
    for (const double b : edges(0x1p29 - 1)) add({a, b});
  }
  for (const double a : edges(0x1p19 - 1)) {
    for (const double b : edges(0x1p19 - 1)) {
      for (const double c : edges(0x1p19 - 1)) add({a, b, c});
    }
  }
  EXPECT_EQ(points.size(), keys);
  EXPECT_EQ(points.count(0), 0U);
}

TEST(UnsharedTable, AgreesWithAMapOnPointsAndOtherKeys) {
  std::mt19937 random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  const auto any_slot = [&] { return static_cast<Slot>(random() % 70); };
  UnsharedTable table;
  std::map<Slot, Cells> model;
  for (int step = 0; step < 20000; ++step) {
    std::vector<double> numbers(1 + random() % 4, 1);
    numbers.back() = static_cast<double>(random() % 40) / (random() % 8 == 0 ? 2 : 1) - 9;
    const Cells key = CellsOf(numbers);
    const Slot spare = random() % 4 == 0 ? kNoSlot : any_slot();
    const Slot pending_erase = std::array{kNoSlot, spare, any_slot()}[random() % 3];

    model.erase(pending_erase);
    const auto known =
        std::find_if(model.begin(), model.end(), [&](auto& pair) { return pair.second == key; });
    ASSERT_EQ(table.FindOrPut(ViewOf(key), spare, pending_erase),
              known == model.end() ? spare : known->first);
    if (known == model.end() && spare != kNoSlot) model[spare] = key;
    if (const Slot slot = any_slot(); step % 5 == 0) {
      table.Erase(slot);
      model.erase(slot);
    }
    ASSERT_TRUE(table.CheckInvariants());
  }
}

TEST(UnsharedTable, FindsScatteredPointsAmongOtherKeysInLittleMoreThanAKeyTablesMemory) {
  constexpr Slot kKeys = 200000;
  const auto key_of = [](Slot slot, bool is_point) { return CellsOf({slot * 8.0, is_point ? 1 : 0.5}); };
  UnsharedTable mixed;
  UnsharedTable plain;
  for (Slot slot = 1; slot <= kKeys; ++slot) {
    ASSERT_EQ(mixed.FindOrPut(ViewOf(key_of(slot, slot % 2 == 0)), slot, kNoSlot), slot);
    plain.FindOrPut(ViewOf(key_of(slot, false)), slot, kNoSlot);
  }
  for (Slot slot = 1; slot <= kKeys; ++slot) {
    ASSERT_EQ(mixed.FindOrPut(ViewOf(key_of(slot, slot % 2 == 0)), kKeys + 1, kNoSlot), slot);
  }
  EXPECT_TRUE(mixed.CheckInvariants());
  EXPECT_LT(mixed.bytes(), plain.bytes() + plain.bytes() / 10);
}

TEST(UnsharedTable, ReusesTheBlocksOfPointsThatHaveLeft) {
  UnsharedTable table;
  const auto put = [&](int number) {
    const Slot slot = 1 + number % 100;
    table.FindOrPut(ViewOf(CellsOf({number * 1000.0})), slot, slot);
  };
  for (int number = 0; number < 200; ++number) put(number);
  const std::size_t bytes = table.bytes();
  for (int number = 200; number < 50000; ++number) put(number);
  EXPECT_EQ(table.bytes(), bytes);
}

}  // namespace
}  // namespace fastcache
