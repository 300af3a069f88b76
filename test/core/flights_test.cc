// Several flights of one key, as overlapping refreshes make them.

#include <algorithm>
#include <list>
#include <map>
#include <random>

#include "support.h"

namespace fastcache {
namespace {

TEST(Flights, ACallJoinsTheOldestThatIsListedAndYoungEnough) {
  SharedCache cache({});
  Client client(cache);
  std::array<Ticket, 3> runners;
  const auto joined = [&](Millis max_age) {
    Ticket ticket;
    client.handle.Begin(ticket, Key(1), kAsync, max_age);
    return ticket.flight_id();
  };
  const Millis hour(3'600'000);
  for (Ticket& runner : runners) client.handle.Begin(runner, Key(1), kAsync | kRefresh, hour);
  EXPECT_EQ(joined(hour), runners[0].flight_id());
  client.handle.Abandon(runners[0], AbandonReason::kFailed);
  EXPECT_EQ(joined(hour), runners[1].flight_id());
  EXPECT_GT(joined(Millis::zero()), runners[2].flight_id());
  client.handle.Finish(runners[2], ValueOf(2));
  EXPECT_EQ(client.handle.Peek(Key(1)).status, Status::kAbsent);
}

TEST(Flights, EndAsAModelSays) {
  struct Refresh {
    Cell key = 0;
    Cell value = 0;
    bool may_store = true;
    Ticket ticket;
  };
  constexpr Cell kKeys = 12;
  // These keys share two buckets.
  const auto key_of = [](Cell number) { return Key(number, 1); };
  SharedCache cache({});
  Client client(cache);
  std::list<Refresh> running;
  std::map<Cell, Cell> stored;
  const auto displace = [&](Cell key, Cell began_before) {
    for (Refresh& other : running) other.may_store &= other.key != key || other.value >= began_before;
  };
  std::mt19937 random(1);
  for (Cell step = 1; step < 20'000; ++step) {
    const Cell key = random() % kKeys;
    const auto action = random() % 20;
    if (running.size() < 40 && action < 12) {
      Refresh& refresh = running.emplace_back();
      refresh.key = key;
      refresh.value = step;
      ASSERT_EQ(client.handle.Begin(refresh.ticket, key_of(key), kAsync | kRefresh).status, Status::kRun);
    } else if (action == 12) {
      client.handle.Set(key_of(key), ValueOf(stored[key] = step));
      displace(key, step);
    } else if (action == 13) {
      client.handle.Delete(key_of(key));
      stored.erase(key);
      displace(key, step);
    } else if (action == 14 && key == 0) {
      client.handle.Clear();
      stored.clear();
      for (Refresh& refresh : running) refresh.may_store = false;
    } else if (!running.empty()) {
      const auto ending = std::next(running.begin(), static_cast<int>(random() % running.size()));
      if (action % 3 == 0) {
        client.handle.Abandon(ending->ticket, key < 6 ? AbandonReason::kFailed : AbandonReason::kOutdated);
      } else {
        client.handle.Finish(ending->ticket, ValueOf(ending->value));
        if (ending->may_store) displace(ending->key, stored[ending->key] = ending->value);
      }
      running.erase(ending);
    }
    ASSERT_TRUE(cache.CheckInvariants());
    for (Cell number = 0; number < kKeys; ++number)
      ASSERT_EQ(NumberIn(client.handle.Peek(key_of(number))), stored.count(number) ? stored[number] : 0);
  }
}

}  // namespace
}  // namespace fastcache
