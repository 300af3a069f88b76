#include "core/thread_handle.h"

#include <algorithm>
#include <optional>
#include <thread>

#include "core/freed_memory.h"
#include "core/lock_briefly.h"
#include "core/wait_edge.h"

namespace fastcache {

namespace {

// A call stores at most one entry, so expired ones leave faster than they come, and no call pays for many.
constexpr std::size_t kMostExpiredPerCall = 8;

// Where many entries must leave, they do in batches of this size, between which other threads go on.
constexpr std::size_t kBatch = 2048;
// The mutex is not fair, so a thread that sleeps on it needs this long to wake and take it.
constexpr std::chrono::microseconds kPause{50};

}  // namespace

// Holds the mutex, over a cache that is up to date with the clock. It frees memory only after the unlock.
class ThreadHandle::MutexScope {
 public:
  // Only a change needs this thread's hits in the order.
  // Speed: "hits outside the local cache" leave theirs for a batch, which is cheaper.
  enum Purpose { kToLook, kToChange };

  MutexScope(ThreadHandle& handle, Purpose purpose) : handle_(handle) {
    Mailbox& mailbox = handle.mailbox_;
    SharedCache& cache = handle.cache_;
    const bool merges = purpose == kToChange || mailbox.logged_hits() == Mailbox::kLogCapacity;
    const std::uint32_t first = merges ? mailbox.Compact() : 0;
    guard_ = LockBriefly(cache.mutex_, cache.lock_count_, cache.turns_, handle.thread_);
    if (merges) cache.merged_hits_ += mailbox.Drain(first, [&](Slot slot) { cache.table_.Touch(slot); });
    cache.table_.EraseExpired(kMostExpiredPerCall);
  }
  MutexScope(const MutexScope&) = delete;
  MutexScope& operator=(const MutexScope&) = delete;

  ~MutexScope() {
    constexpr std::size_t kMostKeptOfKey = 1024;
    SharedTable& table = handle_.cache_.table_;
    const std::size_t freed_bytes = table.TakeBytesToReturn();
    {
      const SharedTable::Garbage freed_after_unlock = table.TakeGarbage();
      guard_.unlock();
    }
    if (std::unique_ptr<Flight> flight = std::move(handle_.ended_flight_)) {
      flight->result = {};
      if (flight->key.heap_bytes() > kMostKeptOfKey) flight->key.Reset();
      handle_.spare_flight_ = std::move(flight);
    }
    ReturnFreedMemory(freed_bytes);
  }

  SharedCache::Guard& guard() { return guard_; }

 private:
  ThreadHandle& handle_;
  SharedCache::Guard guard_;
};

ThreadHandle::ThreadHandle(SharedCache& cache, Mailbox::Word* mailbox_words)
    : cache_(cache), mailbox_(mailbox_words) {
  const MutexScope scope(*this, MutexScope::kToLook);
  cache_.handles_[ThreadSet::LaneOf(thread_)].push_back(this);
  ++cache_.handle_count_;
}

ThreadHandle::~ThreadHandle() {
  const MutexScope scope(*this, MutexScope::kToChange);
  std::vector<ThreadHandle*>& lane = cache_.handles_[ThreadSet::LaneOf(thread_)];
  lane.erase(std::find(lane.begin(), lane.end(), this));
  --cache_.handle_count_;
}

Answer ThreadHandle::Hit(Slot slot) {
  SharedTable& table = cache_.table_;
  mailbox_.Log(slot);
  if (!table.GrantCopy(slot, thread_, cache_.handle_count_)) return {Status::kFound, table.EntryAt(slot)};
  return {Status::kFound, table.EntryAt(slot), slot, mailbox_.Version(slot), table.TimeLeft(slot)};
}

Answer ThreadHandle::Begin(Ticket& ticket, const HashedArgs& key, std::uint32_t flags, Millis max_age) {
  if (!spare_flight_) spare_flight_ = std::make_unique<Flight>();

  const bool refreshes = (flags & kRefresh) != 0;
  const MutexScope scope(*this, MutexScope::kToLook);
  if (const Slot slot = refreshes ? kNoSlot : cache_.table_.Find(key); slot != kNoSlot) return Hit(slot);
  ticket.handle_ = this;
  ticket.blocking_ = (flags & kAsync) == 0;
  const Millis now = max_age == kForever ? Millis::zero() : cache_.table_.UpdateTime();
  // A refresh displaces no flight by starting, however old that is.
  Flight* const flight = OldestToJoin(key, now, refreshes ? kForever : max_age);
  if (flight == nullptr || refreshes) {
    ticket.flight_ = &StartFlight(key, now, flight);
    if (!refreshes) ++cache_.misses_;
    return Run(ticket);
  }
  ticket.flight_ = flight;
  ticket.running_ = false;
  ticket.counted_after_ = cache_.clears_;
  flight->waiters.PushBack(ticket.in_flight_);
  ++cache_.merged_hits_;
  return NextStep(ticket, kForever);
}

// A flight that has lasted `max_age` is unlisted, and then serves only those who wait for it already.
Flight* ThreadHandle::OldestToJoin(const HashedArgs& key, Millis now, Millis max_age) {
  for (;;) {
    Flight* const flight = cache_.flights_.Oldest(key);
    if (flight == nullptr || now - flight->started < max_age) return flight;
    cache_.flights_.Remove(*flight);
  }
}

Flight& ThreadHandle::StartFlight(const HashedArgs& key, Millis now, Flight* oldest) {
  spare_flight_->key.Assign(key);
  // At most one flight starts each time that the mutex is taken.
  spare_flight_->id = cache_.lock_count_;
  spare_flight_->started = now;
  cache_.flights_.Add(*spare_flight_, oldest);
  return *spare_flight_.release();
}

Answer ThreadHandle::Await(Ticket& ticket, Millis time_to_wait) {
  MutexScope scope(*this, MutexScope::kToLook);
  Answer answer = NextStep(ticket, time_to_wait);
  if (answer.status != Status::kWait || !ticket.blocking_) return answer;
  {
    const WaitEdge edge(thread_, ticket.flight_->awaited_thread);
    if (edge.closes_cycle()) return TakeOver(ticket);
    can_go_on_.wait_for(scope.guard(), std::min<Millis>(time_to_wait, kWaitSlice));
  }
  return NextStep(ticket, time_to_wait);
}

// Decides what a waiting ticket does next.
Answer ThreadHandle::NextStep(Ticket& ticket, Millis time_to_wait) {
  Flight& flight = *ticket.flight_;
  if (flight.result || (flight.runners.empty() && !flight.listed)) {
    if (!flight.result) UndoHit(ticket);
    Answer answer = flight.result ? Answer{Status::kFound, flight.result} : Answer{};
    Leave(ticket);
    return answer;
  }
  bool must_run = cache_.lock_.HeldBy(thread_) || time_to_wait <= Millis::zero();
  if (ticket.blocking_) {
    flight.runners.ForEach(
        [&](const Ticket& runner) { must_run = must_run || runner.handle_->thread_ == thread_; });
  }
  if (must_run) return TakeOver(ticket);
  Answer answer{Status::kWait};
  if (!flight.runners.empty()) return answer;

  // The run has failed, and the first waiter's thread is to take over.
  const Millis now = Now();
  if (flight.waiters.front()->handle_->thread_ != thread_ && now >= flight.offer_ends)
    SkipFirstWaiter(flight);
  if (flight.waiters.front()->handle_->thread_ == thread_) return TakeOver(ticket);
  answer.time_left = flight.offer_ends - now;
  return answer;
}

// The first waiter's thread is blocked or idle, so its calls go to the end of the line.
void ThreadHandle::SkipFirstWaiter(Flight& flight) noexcept {
  const ThreadId skipped = flight.waiters.front()->handle_->thread_;
  flight.waiters.MoveToBack([&](const Ticket& waiter) { return waiter.handle_->thread_ == skipped; });
  SharedCache::OfferToFirstWaiter(flight);
}

Answer ThreadHandle::TakeOver(Ticket& ticket) {
  UndoHit(ticket);
  ++cache_.misses_;
  return Run(ticket);
}

Answer ThreadHandle::Run(Ticket& ticket) {
  ticket.running_ = true;
  ++runs_;
  ticket.in_queue_.Unlink();
  ticket.flight_->runners.PushBack(ticket.in_flight_);
  ticket.flight_->awaited_thread.store(thread_, std::memory_order_relaxed);
  return {Status::kRun};
}

void ThreadHandle::UndoHit(const Ticket& ticket) {
  if (ticket.counted_after_ == cache_.clears_) --cache_.merged_hits_;
}

// A large entry may push out a great many small ones. `flight` is the one whose result it is, if any.
void ThreadHandle::MakeRoomInBatches(const SharedEntry& entry, Millis ttl, const Flight* flight) {
  if (entry.bytes() < kBatch * SharedTable::kOverhead) return;
  for (;; std::this_thread::sleep_for(kPause)) {
    const MutexScope scope(*this, MutexScope::kToChange);
    const bool may_be_stored = cache_.lock_.Admits(thread_) && (flight == nullptr || flight->listed);
    if (!may_be_stored || cache_.table_.PrepareToPut(entry, ttl, kBatch)) return;
  }
}

Status ThreadHandle::Finish(Ticket& ticket, const ValueView& value, Millis ttl, bool store) {
  Flight& flight = *ticket.flight_;
  // A flight's key does not change, so it can be read without the mutex.
  SharedEntry entry(flight.key.view(), value);
  if (store) MakeRoomInBatches(entry, ttl, &flight);
  const MutexScope scope(*this, MutexScope::kToChange);
  const ReentrantLock& lock = cache_.lock_;
  if (!store) cache_.flights_.Remove(flight);
  if (flight.listed && !lock.Admits(thread_)) {
    if (ticket.blocking_) return Status::kLocked;
    // A lock that is free, and only promised to another thread, may never be released again.
    if (lock.owner() != kNoThread) {
      ticket.deferred_entry_ = std::move(entry);
      ticket.deferred_ttl_ = ttl;
      cache_.deferred_.PushBack(ticket.in_queue_);
      return Status::kLocked;
    }
  }
  cache_.Publish(flight, std::move(entry), ttl);
  Leave(ticket);
  return Status::kDone;
}

void ThreadHandle::Abandon(Ticket& ticket, AbandonReason reason) {
  const MutexScope scope(*this, MutexScope::kToLook);
  if (reason == AbandonReason::kFailed) ++cache_.errors_;
  if (reason == AbandonReason::kOutdated) cache_.flights_.Remove(*ticket.flight_);
  Leave(ticket);
}

void Ticket::Withdraw() noexcept {
  if (flight_ != nullptr) handle_->Withdraw(*this);
}

void ThreadHandle::Withdraw(Ticket& ticket) noexcept {
  const MutexScope scope(*this, MutexScope::kToLook);
  Leave(ticket);
}

void ThreadHandle::Leave(Ticket& ticket) noexcept {
  Flight& flight = *std::exchange(ticket.flight_, nullptr);
  const bool was_offered = flight.runners.empty() && flight.waiters.front() == &ticket;
  ticket.in_flight_.Unlink();
  ticket.in_queue_.Unlink();
  ticket.deferred_entry_ = {};
  if (ticket.running_) --runs_;
  if (flight.runners.empty() && flight.waiters.empty()) {
    cache_.flights_.Remove(flight);
    ended_flight_.reset(&flight);
  } else if (ticket.running_ && !flight.result) {
    flight.awaited_thread = flight.runners.empty() ? kNoThread : flight.runners.back()->handle_->thread_;
    flight.offer_ends = Now() + Flight::kTimeToTakeOver;
    // Those behind the first must learn when to look again.
    SharedCache::WakeWaiters(flight);
  } else if (was_offered && flight.listed) {
    SharedCache::OfferToFirstWaiter(flight);
  }
}

void ThreadHandle::Wake(Ticket& ticket) noexcept {
  if (ticket.blocking_) return can_go_on_.notify_one();
  woken_.PushBack(ticket.in_queue_);
  mailbox_.Signal();
}

Ticket* ThreadHandle::TakeWoken() {
  const MutexScope scope(*this, MutexScope::kToLook);
  Ticket* const ticket = woken_.front();
  if (ticket != nullptr) ticket->in_queue_.Unlink();
  return ticket;
}

std::vector<ThreadId> ThreadHandle::OtherRunners() {
  std::vector<ThreadId> threads;
  const MutexScope scope(*this, MutexScope::kToLook);
  cache_.ForEachHandle([&](const ThreadHandle& handle) {
    if (handle.runs_ > 0 && handle.thread_ != thread_) threads.push_back(handle.thread_);
  });
  return threads;
}

Answer ThreadHandle::Peek(const HashedArgs& key) {
  const MutexScope scope(*this, MutexScope::kToLook);
  const Slot slot = cache_.table_.Find(key);
  return slot == kNoSlot ? Answer{} : Answer{Status::kFound, cache_.table_.EntryAt(slot)};
}

Status ThreadHandle::Set(const HashedArgs& key, const ValueView& value, Millis ttl) {
  SharedEntry entry(key, value);
  MakeRoomInBatches(entry, ttl, nullptr);
  const MutexScope scope(*this, MutexScope::kToChange);
  if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
  cache_.flights_.RemoveAll(key);
  cache_.table_.Put(std::move(entry), ttl);
  return Status::kDone;
}

Status ThreadHandle::Delete(const HashedArgs& key) {
  const MutexScope scope(*this, MutexScope::kToChange);
  if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
  cache_.flights_.RemoveAll(key);
  const Slot slot = cache_.table_.Find(key);
  if (slot == kNoSlot) return Status::kAbsent;
  cache_.table_.Erase(slot);
  return Status::kDone;
}

Status ThreadHandle::Clear() {
  std::size_t freed_bytes = 0;
  {
    std::optional<SharedTable::Contents> freed_after_unlock;
    const MutexScope scope(*this, MutexScope::kToChange);
    if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
    cache_.flights_.Clear();
    cache_.ForEachHandle([](ThreadHandle& handle) { handle.mailbox_.InvalidateAll(); });
    cache_.merged_hits_ = -cache_.LoggedHits();
    cache_.misses_ = cache_.errors_ = 0;
    ++cache_.clears_;
    freed_bytes = cache_.table_.bytes();
    freed_after_unlock = cache_.table_.TakeContents();
  }
  ReturnFreedMemory(freed_bytes);
  return Status::kDone;
}

// Exact counts need all expired entries erased.
Counts ThreadHandle::Count() {
  SharedTable& table = cache_.table_;
  for (;; std::this_thread::sleep_for(kPause)) {
    const MutexScope scope(*this, MutexScope::kToChange);
    if (table.HasExpiredEntries()) table.EraseExpired(kBatch);
    if (table.HasExpiredEntries()) continue;
    return {cache_.merged_hits_ + cache_.LoggedHits(),
            cache_.misses_,
            table.size(),
            table.evictions(),
            table.expirations(),
            cache_.errors_,
            table.entry_bytes()};
  }
}

void ThreadHandle::CountUncached(bool is_hit, bool is_miss, bool is_error) {
  const MutexScope scope(*this, MutexScope::kToLook);
  if (is_hit) ++cache_.merged_hits_;
  if (is_miss) ++cache_.misses_;
  if (is_error) ++cache_.errors_;
}

void ThreadHandle::MergeHits() { const MutexScope scope(*this, MutexScope::kToChange); }

}  // namespace fastcache
