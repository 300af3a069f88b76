#include "core/link.h"

#include <algorithm>

#include "core/heap.h"
#include "core/lock_briefly.h"
#include "core/wait_edge.h"

namespace fastcache {

using Link = SharedCache::Link;

Link::Link(SharedCache& cache, Mailbox::Word* mailbox_words) : cache_(cache), mailbox_(mailbox_words) {
  const Guard guard(cache_.mutex_);
  cache_.mailboxes_.push_back(&mailbox_);
}

Link::~Link() {
  const Guard guard = Enter();
  std::vector<Mailbox*>& mailboxes = cache_.mailboxes_;
  mailboxes.erase(std::find(mailboxes.begin(), mailboxes.end(), &mailbox_));
}

// Takes the mutex and brings the cache up to date with this thread's hits and with the clock.
SharedCache::Guard Link::Enter() {
  const std::uint32_t first = mailbox_.Compact();
  Guard guard = LockBriefly(cache_.mutex_);
  cache_.merged_hits_ += mailbox_.Drain(first, [&](Slot slot) { cache_.table_.Touch(slot); });
  cache_.table_.EraseExpired();
  return guard;
}

// glibc keeps a heap for each thread. What one thread evicts from another's would stay there unused, until
// every thread had its own max_bytes of it.
void Link::LeaveAfterStoring(Guard guard) {
  constexpr std::size_t kMostUnreturned = std::size_t{16} << 20;
  const std::size_t freed_bytes = cache_.table_.TakeErasedBytes(kMostUnreturned);
  guard.unlock();
  ReturnFreedMemory(freed_bytes);
}

Answer Link::Found(Slot slot) const {
  const SharedTable::Entry& entry = cache_.table_.At(slot);
  const Millis time_left = entry.expires == kForever ? kForever : entry.expires - Now();
  return {Status::kFound, entry.value, slot, mailbox_.Version(slot), time_left};
}

Answer Link::Begin(Ticket& ticket, const HashedArgs& key, Millis timeout) {
  const Guard guard = Enter();
  if (const Slot slot = cache_.table_.Find(key); slot != kNoSlot) {
    cache_.table_.Touch(slot);
    ++cache_.merged_hits_;
    return Found(slot);
  }
  ticket.Join(cache_, thread_, cache_.FindOrListFlight(key));
  const Millis now = ticket.waiting_since_;
  const Flight& flight = *ticket.flight_;
  // As in an unshared cache, ttl limits how long a pending promise is handed out.
  const bool too_old = !ticket.blocking() && now - flight.last_start >= cache_.table_.bounds().ttl;
  return flight.runners.empty() || too_old ? Run(ticket, now) : Advance(ticket, timeout);
}

Answer Link::Await(Ticket& ticket, Millis timeout) {
  Guard guard = Enter();
  Answer answer = Advance(ticket, timeout);
  if (answer.status != Status::kWait || !ticket.blocking()) return answer;
  {
    const WaitEdge edge(thread_, *ticket.flight_);
    if (edge.closes_cycle()) return Run(ticket, Now());
    cache_.changed_.wait_for(guard, std::min<Millis>(answer.time_left, kWaitSlice));
  }
  return Advance(ticket, timeout);
}

// Decides what a waiting ticket does next.
Answer Link::Advance(Ticket& ticket, Millis timeout) {
  const Flight& flight = *ticket.flight_;
  if (flight.result) {
    Answer answer{Status::kFound, flight.result};
    ++cache_.merged_hits_;
    ticket.Leave();
    return answer;
  }
  const std::vector<ThreadId>& runners = flight.runners;
  if (runners.empty() && !flight.listed) {
    ticket.Leave();
    return {Status::kAbsent};
  }
  const Millis now = Now();
  const Millis time_left = std::max(ticket.waiting_since_, flight.last_start) + timeout - now;
  const bool waits_for_itself =
      ticket.blocking() && std::find(runners.begin(), runners.end(), thread_) != runners.end();
  if (runners.empty() || waits_for_itself || cache_.lock_.HeldBy(thread_) || time_left <= Millis::zero()) {
    return Run(ticket, now);
  }
  return {Status::kWait, nullptr, kNoSlot, 0, time_left};
}

Answer Link::Run(Ticket& ticket, Millis now) {
  ticket.StartRunning();
  ticket.flight_->last_start = now;
  return {Status::kRun};
}

Status Link::Finish(Ticket& ticket, const SharedValue& value, bool store) {
  Guard guard = Enter();
  Flight& flight = *ticket.flight_;
  if (store && flight.listed) {
    if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
    cache_.table_.Put(flight.key.view(), value);
  }
  if (!flight.result) flight.result = value;
  cache_.Unlist(flight);
  ticket.Leave();
  LeaveAfterStoring(std::move(guard));
  return Status::kDone;
}

Answer Link::Peek(const HashedArgs& key) {
  const Guard guard = Enter();
  const Slot slot = cache_.table_.Find(key);
  return slot == kNoSlot ? Answer{} : Found(slot);
}

Status Link::Set(const HashedArgs& key, SharedValue value) {
  Guard guard = Enter();
  if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
  cache_.UnlistKey(key);
  cache_.table_.Put(key, std::move(value));
  LeaveAfterStoring(std::move(guard));
  return Status::kDone;
}

Status Link::Delete(const HashedArgs& key) {
  const Guard guard = Enter();
  if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
  cache_.UnlistKey(key);
  const Slot slot = cache_.table_.Find(key);
  if (slot == kNoSlot) return Status::kAbsent;
  cache_.table_.Erase(slot);
  return Status::kDone;
}

Status Link::Clear() {
  Guard guard = Enter();
  if (!cache_.lock_.Admits(thread_)) return Status::kLocked;
  for (const auto& [key, flight] : cache_.flights_) flight->listed = false;
  cache_.flights_.clear();
  for (Mailbox* mailbox : cache_.mailboxes_) mailbox->InvalidateAll();
  cache_.merged_hits_ = -cache_.LoggedHits();
  cache_.misses_ = 0;
  const std::size_t freed_bytes = cache_.table_.bytes();
  cache_.table_.Clear();
  guard.unlock();
  ReturnFreedMemory(freed_bytes);
  return Status::kDone;
}

Counts Link::Count() {
  const Guard guard = Enter();
  return {cache_.merged_hits_ + cache_.LoggedHits(), cache_.misses_, cache_.table_.size()};
}

void Link::CountMiss() {
  const Guard guard = Enter();
  ++cache_.misses_;
}

}  // namespace fastcache
