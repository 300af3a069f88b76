// No wait here has a timeout, so a waiter that is left behind hangs its test.

#include <algorithm>
#include <random>

#include "core/registry.h"
#include "support.h"

namespace fastcache {
namespace {

Cell Fibonacci(Client& client, Cell n) {
  return client.Call(n, [&] { return n < 2 ? n : Fibonacci(client, n - 1) + Fibonacci(client, n - 2); });
}

TEST(Threads, ComputeEachKeyOnce) {
  SharedCache cache({91});
  OnThreads(cache, 4, [](Client& client, int) {
    for (int i = 0; i < 200; ++i) ASSERT_EQ(Fibonacci(client, 90), 2880067194370816120U);
  });
  const Counts counts = Client(cache).handle.Count();
  EXPECT_EQ(counts.misses, 91);
  EXPECT_EQ(counts.hits, 4 * 200 + 2 * 89 - 91);
}

TEST(Threads, WaitersGetAResultThatTheCacheCannotKeep) {
  SharedCache cache({10, /*max_bytes=*/1});
  std::atomic<int> runs{0};
  OnThreads(cache, 4, [&](Client& client, int) {
    const auto compute = [&] {
      ++runs;
      SpinUntil([&] { return cache.CountWaiters() == 3; });
      return 7;
    };
    EXPECT_EQ(client.Call(1, compute), 7U);
  });
  EXPECT_EQ(runs, 1);
}

TEST(Threads, OneWaiterTakesOverFromARunnerThatLeaves) {
  SharedCache cache({});
  std::atomic<bool> started{false};
  std::atomic<int> runs{0};
  OnThreads(cache, 4, [&](Client& client, int index) {
    if (index == 0) {
      Ticket ticket;
      EXPECT_EQ(client.handle.Begin(ticket, Key(1)).status, Status::kRun);
      started = true;
      SpinUntil([&] { return cache.CountWaiters() == 3; });
    } else {
      SpinUntil([&] { return started.load(); });
      EXPECT_EQ(client.Call(1, [&] { return ++runs; }), 1U);
    }
  });
}

TEST(Threads, ACycleOfWaitsIsBroken) {
  SharedCache cache({});
  std::atomic<int> inside{0};
  OnThreads(cache, 3, [&](Client& client, int index) {
    const auto compute = [&] {
      ++inside;
      SpinUntil([&] { return inside >= 3; });
      return client.Call((index + 1) % 3, [] { return 5; });
    };
    EXPECT_EQ(client.Call(index, compute), 5U);
  });
}

TEST(Threads, ACycleThroughALockIsBroken) {
  SharedCache locked({});
  SharedCache cache({});
  std::atomic<int> inside{0};
  const auto meet = [&] {
    ++inside;
    SpinUntil([&] { return inside >= 2; });
  };
  OnThreads(cache, 2, [&](Client& client, int index) {
    Client other(locked);
    if (index == 0) {
      client.Call(1, [&] {
        meet();
        other.Locked([] {});
        return 5;
      });
    } else {
      other.Locked([&] {
        meet();
        EXPECT_EQ(client.Call(1, [] { return 6; }), 6U);
      });
    }
  });
}

TEST(Threads, WhoeverReleasesTheLockStoresAnAsyncResult) {
  SharedCache cache({});
  std::atomic<int> stage{0};
  OnThreads(cache, 2, [&](Client& client, int index) {
    if (index == 0) {
      client.Locked([&] {
        stage = 1;
        SpinUntil([&] { return stage == 2; });
        EXPECT_EQ(client.handle.Peek(Key(1)).status, Status::kAbsent);
      });
      client.Locked([&] { EXPECT_EQ(client.handle.Peek(Key(1)).status, Status::kFound); });
    } else {
      SpinUntil([&] { return stage == 1; });
      Ticket ticket;
      client.handle.Begin(ticket, Key(1), kAsync);
      EXPECT_EQ(client.handle.Finish(ticket, ValueOf(1)), Status::kLocked);
      stage = 2;
      SpinUntil([&] { return client.handle.TakeWoken() == &ticket; });
    }
  });
}

TEST(Threads, NestedLocksExclude) {
  SharedCache cache({});
  int unguarded = 0;
  OnThreads(cache, 4, [&](Client& client, int) {
    for (int i = 0; i < 2000; ++i) {
      client.Locked([&] {
        const Cell count = client.Call(0, [] { return 0; });
        client.Locked([&] { client.handle.Set(Key(0), ValueOf(count + 1)); });
        ++unguarded;
      });
    }
  });
  EXPECT_EQ(NumberIn(Client(cache).handle.Peek(Key(0))), 8000U);
  EXPECT_EQ(unguarded, 8000);
}

TEST(Threads, EverythingAtOnce) {
  SharedCache cache({20, 6000});
  OnThreads(cache, 4, [&](Client& client, int index) {
    std::mt19937 random(index);
    client.ttl = Millis(1 + index);
    for (int step = 0; step < 10'000; ++step) {
      const Cell n = random() % 40;
      const auto call = [&] { EXPECT_EQ(client.Call(n, [&] { return n * n; }), n * n); };
      Ticket ticket;
      switch (random() % 16) {
        case 0:
          client.handle.Delete(Key(n));
          break;
        case 1:
          client.handle.Set(Key(n), ValueOf(n * n, 1 + random() % 100));
          break;
        case 2:
          client.Locked(call);
          break;
        case 3:
          Client(cache).LogHit(random());
          break;
        case 4:
        case 6:
          if (client.handle.Begin(ticket, Key(n), kAsync | (n % 3 == 0 ? kRefresh : kAsync), Millis(n % 2))
                  .status == Status::kRun) {
            if (n % 5 == 0)
              client.handle.Abandon(ticket, n % 10 == 0 ? AbandonReason::kFailed : AbandonReason::kOutdated);
            if (n % 5 > 1) client.handle.Finish(ticket, ValueOf(n * n, 2));
          }
          client.handle.TakeWoken();
          break;
        case 5:
          ASSERT_TRUE(cache.CheckInvariants());
          ASSERT_GE(client.handle.Count().hits, 0);
          if (n == 0) client.handle.Clear();
          break;
        default:
          client.LogHit(static_cast<Slot>(n));
          call();
      }
    }
  });
}

TEST(Threads, OpenOneCacheForAName) {
  SharedCache unused({});
  std::array<NamedCache*, 4> opened{};
  OnThreads(unused, 4, [&](Client&, int index) { opened[index] = &OpenNamedCache(u"name", u"options", {}); });
  for (const NamedCache* named : opened) EXPECT_EQ(named, opened[0]);
  EXPECT_NE(&OpenNamedCache(u"other", u"options", {}), opened[0]);
}

TEST(Threads, OfOverlappingRefreshesTheLatestThatSucceedsIsStored) {
  std::array<int, 4> endings{0, 1, 2, 3};
  do {
    SharedCache cache({});
    std::atomic<int> step{0};
    OnThreads(cache, 4, [&](Client& client, int index) {
      Ticket ticket;
      SpinUntil([&] { return step == index; });
      EXPECT_EQ(client.handle.Begin(ticket, Key(1), index == 0 ? 0U : kRefresh).status, Status::kRun);
      ++step;
      SpinUntil([&] { return step == 4 + endings[index]; });
      if (index == 3) {
        client.handle.Abandon(ticket, AbandonReason::kFailed);
      } else {
        client.handle.Finish(ticket, ValueOf(index));
      }
      ++step;
    });
    EXPECT_EQ(NumberIn(Client(cache).handle.Peek(Key(1))), 2U);
  } while (std::next_permutation(endings.begin(), endings.end()));
}

TEST(Threads, WaitersTakeOverInOrderAheadOfTheThreadThatFailed) {
  SharedCache cache({});
  std::atomic<bool> started{false};
  std::vector<int> runners;
  Millis longest_handover{};
  Millis failed_at{};
  OnThreads(cache, 4, [&](Client& client, int index) {
    if (index > 0) SpinUntil([&] { return started && static_cast<int>(cache.CountWaiters()) == index - 1; });
    for (int round = 0; round < (index == 0 ? 2 : 1); ++round) {
      Ticket ticket;
      Answer answer = client.handle.Begin(ticket, Key(1));
      while (answer.status == Status::kWait) answer = client.handle.Await(ticket);
      if (started.exchange(true)) {
        longest_handover = std::max(longest_handover, Now() - failed_at);
      } else {
        SpinUntil([&] { return cache.CountWaiters() == 3; });
      }
      runners.push_back(index);
      failed_at = Now();
      client.handle.Abandon(ticket, AbandonReason::kFailed);
    }
  });
  // On a busy machine a waiter can miss its turn.
  if (longest_handover < Flight::kTimeToTakeOver) {
    EXPECT_EQ(runners, (std::vector<int>{0, 1, 2, 3, 0}));
  }
}

TEST(Threads, AFirstWaiterThatDoesNotLookIsSkipped) {
  SharedCache cache({});
  std::atomic<int> stage{0};
  OnThreads(cache, 2, [&](Client& client, int index) {
    if (index == 0) {
      Ticket ticket;
      client.handle.Begin(ticket, Key(1));
      stage = 1;
      SpinUntil([&] { return stage == 2; });
      const Millis failed_at = Now();
      client.handle.Abandon(ticket, AbandonReason::kFailed);
      EXPECT_EQ(client.Call(1, [] { return 7; }), 7U);
      EXPECT_GE(Now() - failed_at, Flight::kTimeToTakeOver);
      stage = 3;
    } else {
      // If each of these had a turn of its own, the test would run out of time.
      std::vector<Ticket> waiters(5000);
      SpinUntil([&] { return stage == 1; });
      for (Ticket& waiter : waiters) client.handle.Begin(waiter, Key(1), kAsync);
      stage = 2;
      SpinUntil([&] { return stage == 3; });
      for (Ticket& waiter : waiters) EXPECT_EQ(NumberIn(client.handle.Await(waiter)), 7U);
    }
  });
}

TEST(Threads, AFreeLockIsNotKeptForAThreadThatHasGivenUp) {
  SharedCache cache({});
  {
    const SharedCache::LockScope held(cache);
    std::thread([&] { EXPECT_FALSE(SharedCache::LockScope(cache).entered()); }).join();
  }
  EXPECT_TRUE(SharedCache::LockScope(cache).entered());
}

}  // namespace
}  // namespace fastcache
