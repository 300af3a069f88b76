#include "core/lifetime_clock.h"

#include <gtest/gtest.h>

namespace fastcache {
namespace {

TEST(LifetimeClock, CountsAJumpForwardButNeitherNoiseNorAJumpBack) {
  constexpr double kDate = 1e12;
  LifetimeClock clock;
  const auto read = [&](double awake, double wall) {
    return clock.CountSleep(Millis(awake), Millis(kDate + wall)).count();
  };
  EXPECT_EQ(read(100, 0), 100);
  EXPECT_EQ(read(200, 600), 200);
  EXPECT_EQ(read(300, 5200), 5300);
  EXPECT_EQ(read(400, 5300), 5400);
  EXPECT_EQ(read(500, -60'000), 5500);
  EXPECT_EQ(read(600, -57'900), 7600);
}

TEST(LifetimeClock, KeepsToTheMonotonicClockWhileNothingJumps) {
  LifetimeClock clock;
  const Millis before = Now();
  const Millis read = clock.Read();
  EXPECT_TRUE(before <= read && read <= Now());
}

}  // namespace
}  // namespace fastcache
