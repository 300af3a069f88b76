#include "core/pacer.h"

#include <gtest/gtest.h>

#include <array>

namespace fastcache {
namespace {

// Two threads that contend, under a made-up clock.
struct Contention {
  static constexpr ThreadId kFirst = 1;
  static constexpr ThreadId kSecond = 2;

  // Gives each thread's share of the periods as its turn, from the visits in a period each way.
  std::array<double, 2> Run(int side_by_side, int in_turns) {
    constexpr int kPeriods = 40 * Pacer::kPeriodsInCycle;
    std::array<double, 2> shares{};
    for (int period = 0; period < kPeriods; ++period) {
      shares[0] += pacer.HoldsBack(kSecond) ? 1.0 / kPeriods : 0;
      shares[1] += pacer.HoldsBack(kFirst) ? 1.0 / kPeriods : 0;
      for (int visit = TakesTurns() ? in_turns : side_by_side; visit > 0; --visit) pacer.CountVisit();
      now += Pacer::kPeriod;
      for (const ThreadId thread : {kFirst, kSecond}) pacer.CountCollision(thread, now);
    }
    return shares;
  }

  bool TakesTurns() const { return pacer.HoldsBack(kFirst) || pacer.HoldsBack(kSecond); }

  Pacer pacer;
  Pacer::Clock::time_point now{std::chrono::hours(1)};
};

TEST(Pacer, GivesEqualTurnsOnlyWhileThatGetsMuchMoreDone) {
  Contention contention;
  for (const double share : contention.Run(140, 100)) EXPECT_LT(share, 0.05);
  for (const double share : contention.Run(40, 100)) EXPECT_NEAR(share, 0.48, 0.05);
  for (const double share : contention.Run(90, 100)) EXPECT_LT(share, 0.05);
}

TEST(Pacer, HoldsNobodyBackAfterABreak) {
  Contention contention;
  contention.Run(40, 100);
  ASSERT_TRUE(contention.TakesTurns());
  contention.pacer.CountCollision(Contention::kFirst, contention.now + std::chrono::seconds(1));
  EXPECT_FALSE(contention.TakesTurns());
}

}  // namespace
}  // namespace fastcache
