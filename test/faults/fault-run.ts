import { DEMO_INSTANCE } from '../../cli/demo/fleet.js';
import { SimulatedAccount } from '../../cli/simulator/account.js';
import { SimulatedDeployment } from '../../cli/simulator/deployment.js';
import { guardBudgets } from '../../shared/budget/guard/guard.js';
import { storedHolds } from '../../shared/budget/holds.js';
import { parseConfig } from '../../shared/config/parse.js';
import { seededRandom } from '../../shared/core/random.js';
import { HOUR, isoTime, MINUTE, PERIOD, tickOf } from '../../shared/core/time.js';
import { dispatch } from '../../shared/scaling/tick/dispatch.js';
import { scaleBatch } from '../../shared/scaling/tick/tick.js';
import { targetKey } from '../../shared/targets/target.js';
import { WholeBillBudgets } from '../support/whole-bill.js';
import { MISCHIEF, ownerEdit } from './mischief.js';
import { Invocation } from './unreliable.js';
import { Witness } from './witness.js';

const START = Date.parse('2027-01-14T22:00Z');
const TICKS = 48;
const FLEET_WRITES = /^(set|put|delete)/;
/** Its owner keeps far more than its unchanging demand needs, and lets Forescale go under that. */
const steady = (kind) => ({
  kind,
  name: kind === 'ecs' ? 'shop/steady' : 'steady',
  lowest: 2,
  steadyNeed: 4,
  tags: {
    'forescale:mode': 'assist',
    'forescale:tier': 'standard',
    'forescale:lowest-capacity': '2',
    'forescale:slo-alarm': 'latency',
  },
});
/** Causes that may lower a minimum with no metrics to go on. */
const NEEDS_NO_METRICS = /budget-hold|restore|released|owner-override|set-by-hand|opted-out|skipped|error|paused/;

/**
 * Four hours of the whole pipeline under faults that `seed` decides, then Forescale stops for good.
 * Returns the promises that were broken. `sabotage` may replace any of the services first.
 */
export async function runWithFaults(seed, { counts = {}, sabotage = (services) => services } = {}) {
  const world = new FaultWorld(seed, counts, sabotage);
  for (let tick = 0; tick < TICKS && world.broken.length === 0; tick++) await world.tick();
  if (world.broken.length === 0) await world.stopForGood();
  return world.broken;
}

class FaultWorld {
  broken = [];
  holds = new Map();
  late = [];
  custodies = new Map();
  outageUntil = 0;
  ticks = 0;
  /** An operator's order over every target, and whether CloudWatch fails. */
  order;
  blind = false;

  constructor(seed, counts, sabotage) {
    this.random = seededRandom(seed);
    this.count = (what) => {
      counts[what] = (counts[what] ?? 0) + 1;
    };
    // Learning is the slow part, so only some runs have a forecast. Events and the SLO guard move the floor in all.
    this.account = new SimulatedAccount(START - 50 * HOUR);
    const lowered = seed % 3 === 0 ? [this.create(steady(this.pick(['ecs', 'asg'])))] : [];
    if (seed % 8 !== 0) this.account.advanceTo(START - HOUR);
    const resources = [
      { kind: 'ecs', name: 'shop/web', tags: { 'forescale:mode': 'assist', 'forescale:slo-alarm': 'latency' } },
      {
        kind: 'asg',
        name: 'workers',
        tags: { 'forescale:mode': 'assist', 'forescale:tier': this.pick(['standard', 'sheddable']) },
      },
      {
        kind: 'ecs',
        name: 'shop/batch',
        tags: { 'forescale:mode': this.pick(['assist', 'manage']), 'forescale:tier': 'sheddable' },
      },
      { kind: 'asg', name: 'watched', tags: this.pick([{ 'forescale:mode': 'observe' }, {}]) },
    ].map((spec) => this.create(spec));
    this.witnesses = [...resources, ...lowered].map((resource) => new Witness(resource, this));
    this.account.alarms.set('latency', 'OK');
    this.account.advanceTo(START);

    const events = Array.from({ length: 5 }, (_, index) => ({
      name: `event ${index}`,
      start: isoTime(START + this.between(0, TICKS) * PERIOD).slice(0, 16),
      duration: `${this.between(1, 20) * 5}m`,
      floor: this.between(4, 30),
      targets: resources.map(({ target }) => target.name),
    }));
    // Half the runs have the real budget guard, with a limit that runs out and then renews at midnight.
    const budget = { name: 'daily', period: 'daily', limit: this.between(1, 4), enforce: true, targets: 'all' };
    const budgets = seed % 2 === 1 ? [budget] : [];
    this.deployment = new SimulatedDeployment(this.account, parseConfig({ calendar: { events }, budgets }));
    this.budgets = budgets.length > 0 ? new WholeBillBudgets(this.deployment) : undefined;
    this.sabotage = sabotage;
  }

  get now() {
    return this.account.now;
  }

  between(least, most) {
    return least + Math.floor(this.random() * (most - least + 1));
  }

  pick(choices) {
    return choices[this.between(0, choices.length - 1)];
  }

  create(spec) {
    const bounds = spec.lowest
      ? { min: this.between(8, 12), max: this.between(20, 40) }
      : { min: this.between(0, 5), max: this.between(10, 40) };
    const demand = (time) => (time % HOUR < 10 * MINUTE && !spec.steadyNeed ? 12 : 2);
    const utilization = spec.tags['forescale:mode'] === 'manage' ? undefined : 0.6;
    return this.account.add({
      ...spec,
      bounds,
      utilization,
      demand,
      unit: spec.kind === 'asg' ? DEMO_INSTANCE : undefined,
    });
  }

  recreate(witness) {
    const next = new Witness(this.create(witness.resource.spec), this);
    // A plan that was made for the old resource may be applied to the new one.
    Object.assign(next, { written: witness.written, ownersEver: new Set([...witness.ownersEver, ...next.ownersEver]) });
    this.witnesses[this.witnesses.indexOf(witness)] = next;
  }

  custodyOf(resource) {
    return this.custodies.get(targetKey(resource.target));
  }

  witnessOf(target) {
    return this.witnesses.find(({ resource }) => resource.target.name === target.name);
  }

  passTime(until) {
    while (this.now < until) {
      for (const witness of this.witnesses) witness.beforeMinute(this.now);
      this.account.advanceTo(this.now + MINUTE);
      for (const witness of this.witnesses) witness.check();
    }
  }

  async tick() {
    this.ticks += 1;
    for (const [name, [chance, make]] of Object.entries(MISCHIEF)) {
      if (this.random() >= chance) continue;
      this.count(name);
      await make(this, this.pick(this.witnesses));
    }
    if (this.random() < 0.015) {
      this.count('outage');
      this.outageUntil = this.now + this.between(2, 20) * PERIOD;
    }
    this.passTime(tickOf(this.now) + PERIOD);
    if (this.now < this.outageUntil) return;
    await (this.random() < 0.5 ? this.cleanTick() : this.faultyTick());
  }

  async cleanTick() {
    const before = await this.records();
    await this.guard(0);
    for (const batch of await this.dispatch(0)) await this.deliver(batch, 0);
    const after = await this.records();
    this.witnesses.forEach((witness, index) => {
      if (!(before[index]?.busyUntil > this.now)) witness.afterCleanTick(after[index]);
    });
  }

  async faultyTick() {
    const faultRate = this.pick([0, 0.03, 0.15]);
    await Promise.all(Array.from({ length: this.between(1, 2) }, () => this.guard(faultRate)));
    const queued = await this.dispatch(faultRate);
    const duplicates = queued.filter(() => this.random() < 0.4);
    const arriving = [...this.late.splice(0), ...queued, ...duplicates];
    const due = arriving.filter(() => this.random() < 0.8);
    this.late = arriving.filter((batch) => !due.includes(batch));
    if (duplicates.length > 0) this.count('duplicate delivery');
    if (this.late.length > 0) this.count('late delivery');
    await Promise.all(due.reverse().map((batch) => this.deliver(batch, faultRate, due.length === 1)));
    if (this.random() < 0.5) return;
    this.passTime(this.now + this.between(1, 4) * MINUTE);
    for (const batch of this.late.splice(0)) await this.deliver(batch, faultRate);
  }

  async guard(faultRate) {
    if (!this.budgets) return;
    const invocation = new Invocation(this.random, faultRate, this.count);
    const { billing, alerts, databases, prices, dependencies, cover } = this.budgets.services;
    const ports = { billing: invocation.wrap(billing), alerts: invocation.wrap(alerts), databases, prices };
    await this.tolerate(faultRate, guardBudgets({ ...this.servicesFor(invocation), ...ports, dependencies, cover }));
  }

  async dispatch(faultRate) {
    const queued = [];
    const invocation = new Invocation(this.random, faultRate, this.count);
    const queue = invocation.wrap({ send: async (batches) => queued.push(...batches) });
    await this.tolerate(faultRate, dispatch({ ...this.servicesFor(invocation), queue }));
    return queued;
  }

  async deliver(batch, faultRate, editMidway = false) {
    const invocation = new Invocation(this.random, faultRate, this.count);
    const before = await this.records();
    const blind = new Set();
    const load = invocation.wrap(this.account);
    const read = async (requests) => {
      if (editMidway && this.random() < 0.3) {
        this.count('owner redeploys during a tick');
        ownerEdit(this, this.pick(this.witnesses));
      }
      for (const { description } of requests) blind.add(description.target.name);
      const results = await load.read(requests);
      return results.map((result, index) => {
        if (this.random() >= faultRate && !this.blind)
          return blind.delete(requests[index].description.target.name) && result;
        this.count('partial metrics');
        return { error: 'PartialData' };
      });
    };
    const services = {
      ...this.servicesFor(invocation),
      loadIn: () => ({ read, readMinutes: load.readMinutes, readAlarms: load.readAlarms }),
    };
    const changes = [];
    // The owner's own alarm has told them.
    if (this.account.alarms.get('latency') === 'ALARM') for (const { cost } of this.witnesses) cost.excuse();
    services.events = { publish: async (events) => changes.push(...events.map(({ detail }) => detail)) };
    await this.tolerate(faultRate, scaleBatch(this.sabotage(services), batch));
    for (const change of changes) this.judgeChange(change, blind, before);
  }

  judgeChange({ target, from, to, owner, cause }, blind, before) {
    const witness = this.witnessOf(target);
    const earlier = before[this.witnesses.indexOf(witness)];
    // A write left unconfirmed by an earlier tick was decided on that tick's metrics.
    const explained = NEEDS_NO_METRICS.test(cause) || earlier?.status.cause === 'restore' || earlier?.custody?.intended;
    const lowered = to.min < from.min && to.min < owner.max && witness.resource.tags['forescale:mode'] !== 'observe';
    witness.require(
      !lowered || !blind.has(target.name) || explained,
      5,
      `it lowered ${from.min} to ${to.min} with no metrics`,
    );
  }

  servicesFor(invocation) {
    const { services, store, models } = this.deployment;
    const afterFleetCall = (name, args) => {
      if (!FLEET_WRITES.test(name)) return;
      this.count(`write: ${name}`);
      this.witnessOf(args[0]).afterWrite(name, args);
    };
    const afterStoreCall = (name, [item]) => {
      if (name === 'putIfUnchanged' && item.partition === 'targets')
        this.custodies.set(item.id, JSON.parse(item.data).custody);
    };
    const table = invocation.wrap(store, { after: afterStoreCall });
    const fleet = invocation.wrap(this.account, { after: afterFleetCall });
    return {
      ...services,
      store: table,
      models: invocation.wrap(models),
      fleetIn: () => fleet,
      holds: (targets) => this.holdsInForce(table, targets),
      telemetry: { metric: () => undefined, log: (_, message, fields) => this.judgeLog(message, fields) },
    };
  }

  async holdsInForce(store, targets) {
    const holds = this.budgets
      ? await storedHolds(store, this.deployment.services.config)(targets, this.now)
      : new Map([...this.holds].filter(([, { until }]) => until > this.now));
    if (this.budgets && holds.size > 0) this.count('tick under a hold of the budget guard');
    for (const target of targets) this.witnessOf(target).mayBeHeld = holds.has(targetKey(target));
    return holds;
  }

  judgeLog(message, { reason, target } = {}) {
    if (message !== 'decision') return;
    if (!/[a-z]+ [a-z]+/.test(reason) || /undefined|NaN|\[object/.test(reason)) {
      this.broken.push(`Promise 7 broken on ${target}: the reason is ${JSON.stringify(reason)}`);
    }
  }

  /** An invocation may fail only because something was made to. */
  async tolerate(faultRate, work) {
    await work.catch((error) => {
      if (faultRate === 0 || !/Throttling|Timeout|is dead/.test(error.message)) throw error;
    });
  }

  records() {
    return Promise.all(this.witnesses.map(({ resource }) => this.deployment.recordOf(resource.target)));
  }

  async stopForGood() {
    for (const { resource } of this.witnesses) resource.suspended.schedules = false;
    // AWS never replays a lease that a suspension dropped: only a running Forescale can mend that.
    const willCross = ({ resource: { lease, bounds } }) => lease?.min > (lease?.max ?? bounds.max);
    for (const witness of this.witnesses)
      if (witness.byHand !== undefined && witness.leaseDropped) witness.operatorSet(witness.resource.bounds.max);
    if (this.witnesses.some((witness) => witness.leaseDropped || willCross(witness))) {
      this.passTime(tickOf(this.now) + 2 * PERIOD);
      await this.cleanTick();
    }
    this.passTime(this.now + HOUR);
    for (const witness of this.witnesses) {
      witness.require(
        witness.isOwners(witness.resource.bounds),
        3,
        'an hour after Forescale stopped, its bounds are not back',
      );
    }
  }
}
