#include "core/turn_taking.h"

#include <gtest/gtest.h>

#include <array>

namespace fastcache {
namespace {

// Two threads that contend, under a made-up clock.
struct Contention {
  static constexpr ThreadId kFirst = 1;
  static constexpr ThreadId kSecond = 2;

  // Gives each thread's share of the periods as its turn, from the lock_count between collisions each way.
  std::array<double, 2> Run(int side_by_side, int in_turns) {
    constexpr int kPeriods = 40 * TurnTaking::kPeriodsInCycle;
    std::array<double, 2> shares{};
    for (int period = 0; period < kPeriods; ++period) {
      shares[0] += turns.HoldsBack(kSecond) ? 1.0 / kPeriods : 0;
      shares[1] += turns.HoldsBack(kFirst) ? 1.0 / kPeriods : 0;
      for (const auto end = now + TurnTaking::kPeriod; now < end;) {
        lock_count += TakesTurns() ? in_turns : side_by_side;
        Collide(std::chrono::microseconds(500));
      }
    }
    return shares;
  }

  void Collide(TurnTaking::Clock::duration after) {
    now += after;
    for (const ThreadId thread : {kFirst, kSecond}) turns.CountCollision(thread, now, lock_count);
  }

  bool TakesTurns() const { return turns.HoldsBack(kFirst) || turns.HoldsBack(kSecond); }

  TurnTaking turns;
  std::uint64_t lock_count = 0;
  TurnTaking::Clock::time_point now;
};

TEST(TurnTaking, GivesEqualTurnsOnlyWhileThatGetsMuchMoreDone) {
  Contention contention;
  for (const double share : contention.Run(140, 100)) EXPECT_LT(share, 0.05);
  for (const double share : contention.Run(40, 100)) EXPECT_NEAR(share, 0.48, 0.05);
  for (const double share : contention.Run(90, 100)) EXPECT_LT(share, 0.05);
}

TEST(TurnTaking, OutlastsABreakButHoldsNobodyBackOnceCollisionsAreRare) {
  Contention contention;
  contention.Run(40, 100);
  contention.Collide(std::chrono::seconds(1));
  EXPECT_TRUE(contention.TakesTurns());
  for (int collision = 0; collision < 100; ++collision) contention.Collide(std::chrono::milliseconds(5));
  EXPECT_FALSE(contention.TakesTurns());
}

}  // namespace
}  // namespace fastcache
