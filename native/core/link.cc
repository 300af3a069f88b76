#include "core/link.h"

#include <algorithm>

#include "core/heap.h"
#include "core/lock_briefly.h"
#include "core/wait_edge.h"

namespace fastcache {

// Holds the mutex, over a cache that is up to date with the clock. It frees memory only after the unlock.
class Link::Visit {
 public:
  // Only a change needs this thread's hits in the order. The rest wait for a batch, which is cheaper.
  enum Purpose { kToLook, kToChange };

  Visit(Link& link, Purpose purpose) : link_(link) {
    Mailbox& mailbox = link.mailbox_;
    SharedCache& cache = link.cache_;
    const bool merges = purpose == kToChange || mailbox.logged_hits() == Mailbox::kLogCapacity;
    const std::uint32_t first = merges ? mailbox.Compact() : 0;
    guard_ = LockBriefly(cache.mutex_, cache.visits_, cache.pacer_, link.thread_);
    if (merges) cache.merged_hits_ += mailbox.Drain(first, [&](Slot slot) { cache.table_.Touch(slot); });
    cache.table_.EraseExpired();
  }
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;

  ~Visit() {
    // glibc keeps a heap for each thread. What one thread evicts from another's would stay there unused,
    // until every thread had its own max_bytes of it.
    constexpr std::size_t kMostUnreturned = std::size_t{16} << 20;
    constexpr std::size_t kMostKeptOfKey = 1024;
    SharedTable& table = link_.cache_.table_;
    const std::size_t freed_bytes = table.TakeErasedBytes(kMostUnreturned);
    const SharedValue erased = table.TakeLastErased();
    guard_.unlock();
    if (std::unique_ptr<Flight> flight = std::move(link_.ended_flight_)) {
      flight->result.reset();
      if (flight->key.heap_bytes() > kMostKeptOfKey) flight->key.Reset();
      link_.spare_flight_ = std::move(flight);
    }
    ReturnFreedMemory(freed_bytes);
  }

  SharedCache::Guard& guard() { return guard_; }

 private:
  Link& link_;
  SharedCache::Guard guard_;
};

Link::Link(SharedCache& cache, Mailbox::Word* mailbox_words) : cache_(cache), mailbox_(mailbox_words) {
  const Visit visit(*this, Visit::kToLook);
  cache_.links_.push_back(this);
}

Link::~Link() {
  const Visit visit(*this, Visit::kToChange);
  cache_.links_.erase(std::find(cache_.links_.begin(), cache_.links_.end(), this));
}

Answer Link::Found(Slot slot) {
  const Millis expiry = cache_.table_.ExpiryOf(slot);
  return {Status::kFound, cache_.table_.Lend(slot), slot, mailbox_.Version(slot),
          expiry == kForever ? kForever : expiry - Now()};
}

Answer Link::Begin(Ticket& ticket, const HashedArgs& key, std::uint32_t manner, Millis max_age) {
  if (!spare_flight_) spare_flight_ = std::make_unique<Flight>();
  const Millis now = max_age == kForever ? Millis::zero() : Now();
  const bool refreshes = (manner & kRefresh) != 0;
  const Visit visit(*this, Visit::kToLook);
  if (const Slot slot = refreshes ? kNoSlot : cache_.table_.Find(key); slot != kNoSlot) {
    mailbox_.Log(slot);
    return Found(slot);
  }
  ticket.link_ = this;
  ticket.blocking_ = (manner & kAsync) == 0;
  Flight* const flight = cache_.flights_.Find(key);
  if (flight == nullptr || refreshes || now - flight->started >= max_age) {
    ticket.flight_ = &StartFlight(key, now);
    // The older run now serves only those who wait for it already.
    cache_.flights_.Remove(flight);
    if (!refreshes) ++cache_.misses_;
    return Run(ticket);
  }
  ticket.flight_ = flight;
  ticket.running_ = false;
  ticket.counted_after_ = cache_.clears_;
  flight->waiters.PushBack(ticket.in_flight_);
  ++cache_.merged_hits_;
  return Advance(ticket, kForever);
}

Flight& Link::StartFlight(const HashedArgs& key, Millis now) {
  spare_flight_->key.Assign(key);
  // A visit starts at most one.
  spare_flight_->id = cache_.visits_;
  spare_flight_->started = now;
  cache_.flights_.Add(*spare_flight_);
  return *spare_flight_.release();
}

Answer Link::Await(Ticket& ticket, Millis patience) {
  Visit visit(*this, Visit::kToLook);
  Answer answer = Advance(ticket, patience);
  if (answer.status != Status::kWait || !ticket.blocking_) return answer;
  {
    const WaitEdge edge(thread_, ticket.flight_->awaited_thread);
    if (edge.closes_cycle()) return TakeOver(ticket);
    cache_.changed_.wait_for(visit.guard(), std::min<Millis>(patience, kWaitSlice));
  }
  return Advance(ticket, patience);
}

// Decides what a waiting ticket does next.
Answer Link::Advance(Ticket& ticket, Millis patience) {
  const Flight& flight = *ticket.flight_;
  if (flight.result || (flight.runners.empty() && !flight.listed)) {
    if (!flight.result) Uncount(ticket);
    Answer answer = flight.result ? Answer{Status::kFound, *flight.result} : Answer{};
    Leave(ticket);
    return answer;
  }
  bool must_run = flight.runners.empty() || cache_.lock_.HeldBy(thread_) || patience <= Millis::zero();
  if (ticket.blocking_) {
    flight.runners.ForEach(
        [&](const Ticket& runner) { must_run = must_run || runner.link_->thread_ == thread_; });
  }
  return must_run ? TakeOver(ticket) : Answer{Status::kWait};
}

Answer Link::TakeOver(Ticket& ticket) {
  Uncount(ticket);
  ++cache_.misses_;
  return Run(ticket);
}

Answer Link::Run(Ticket& ticket) {
  ticket.running_ = true;
  ticket.in_queue_.Unlink();
  ticket.flight_->runners.PushBack(ticket.in_flight_);
  ticket.flight_->awaited_thread.store(thread_, std::memory_order_relaxed);
  return {Status::kRun};
}

void Link::Uncount(const Ticket& ticket) {
  if (ticket.counted_after_ == cache_.clears_) --cache_.merged_hits_;
}

Status Link::Finish(Ticket& ticket, const SharedValue& value, Millis ttl, bool store) {
  const Visit visit(*this, Visit::kToChange);
  Flight& flight = *ticket.flight_;
  const ReentrantLock& lock = cache_.lock_;
  if (!store) cache_.flights_.Remove(&flight);
  if (flight.listed && !lock.Admits(thread_)) {
    if (ticket.blocking_) return Status::kLocked;
    // A lock that is free, and only promised to another thread, may never be released again.
    if (lock.owner() != kNoThread) {
      ticket.parked_value_ = value;
      ticket.parked_ttl_ = ttl;
      cache_.parked_.PushBack(ticket.in_queue_);
      return Status::kLocked;
    }
  }
  cache_.Land(flight, value, ttl);
  Leave(ticket);
  return Status::kDone;
}

void Link::Abandon(Ticket& ticket, Fault fault) {
  const Visit visit(*this, Visit::kToLook);
  if (fault == Fault::kFailed) ++cache_.errors_;
  if (fault == Fault::kOutdated) cache_.flights_.Remove(ticket.flight_);
  Leave(ticket);
}

void Ticket::Withdraw() noexcept {
  if (flight_ != nullptr) link_->Withdraw(*this);
}

void Link::Withdraw(Ticket& ticket) noexcept {
  const Visit visit(*this, Visit::kToLook);
  Leave(ticket);
}

void Link::Leave(Ticket& ticket) noexcept {
  Flight& flight = *std::exchange(ticket.flight_, nullptr);
  ticket.in_flight_.Unlink();
  ticket.in_queue_.Unlink();
  ticket.parked_value_ = {};
  if (flight.runners.empty() && flight.waiters.empty()) {
    cache_.flights_.Remove(&flight);
    ended_flight_.reset(&flight);
  } else if (ticket.running_ && !flight.result) {
    flight.awaited_thread = flight.runners.empty() ? kNoThread : flight.runners.back()->link_->thread_;
    cache_.WakeWaiters(flight);
  }
}

void Link::Wake(Ticket& ticket) noexcept {
  woken_.PushBack(ticket.in_queue_);
  mailbox_.Signal();
}

Ticket* Link::TakeWoken() {
  const Visit visit(*this, Visit::kToLook);
  Ticket* const ticket = woken_.front();
  if (ticket != nullptr) ticket->in_queue_.Unlink();
  return ticket;
}

Answer Link::Peek(const HashedArgs& key) {
  const Visit visit(*this, Visit::kToLook);
  const Slot slot = cache_.table_.Find(key);
  return slot == kNoSlot ? Answer{} : Found(slot);
}

Status Link::Set(const HashedArgs& key, const SharedValue& value, Millis ttl) {
  const Visit visit(*this, Visit::kToChange);
  if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
  cache_.flights_.Remove(cache_.flights_.Find(key));
  cache_.table_.Put(key, value, ttl);
  return Status::kDone;
}

Status Link::Delete(const HashedArgs& key) {
  const Visit visit(*this, Visit::kToChange);
  if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
  cache_.flights_.Remove(cache_.flights_.Find(key));
  const Slot slot = cache_.table_.Find(key);
  if (slot == kNoSlot) return Status::kAbsent;
  cache_.table_.Erase(slot);
  return Status::kDone;
}

Status Link::Clear() {
  std::size_t freed_bytes = 0;
  {
    std::optional<SharedTable::Contents> freed_after_unlock;
    const Visit visit(*this, Visit::kToChange);
    if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
    cache_.flights_.Clear();
    for (Link* link : cache_.links_) link->mailbox_.InvalidateAll();
    cache_.merged_hits_ = -cache_.LoggedHits();
    cache_.misses_ = cache_.errors_ = 0;
    ++cache_.clears_;
    freed_bytes = cache_.table_.bytes();
    freed_after_unlock = cache_.table_.TakeContents();
  }
  ReturnFreedMemory(freed_bytes);
  return Status::kDone;
}

Counts Link::Count() {
  const Visit visit(*this, Visit::kToChange);
  const SharedTable& table = cache_.table_;
  return {cache_.merged_hits_ + cache_.LoggedHits(),
          cache_.misses_,
          table.size(),
          table.evictions(),
          table.expirations(),
          cache_.errors_,
          table.entry_bytes()};
}

void Link::Tally(std::int64_t misses, std::int64_t errors) {
  const Visit visit(*this, Visit::kToLook);
  cache_.misses_ += misses;
  cache_.errors_ += errors;
}

void Link::Flush() { const Visit visit(*this, Visit::kToChange); }

}  // namespace fastcache
