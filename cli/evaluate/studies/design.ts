import type { TimeRange } from '../../../shared/charts/paths.js';
import { sliceSeries } from '../../../shared/core/series.js';
import { clamp, maximum, quantile } from '../../../shared/core/statistics.js';
import { floorTo, MINUTE, PERIOD, WEEK } from '../../../shared/core/time.js';
import type { Hpa } from '../../../shared/floor/hpa.js';
import { replay } from '../../simulator/replay.js';
import { runFixed } from '../../simulator/rivals.js';
import {
  type FloorPolicy,
  type Outcome,
  runAdjusted,
  runTracking,
  type ServiceSpec,
  type Workload,
  workloadOf,
} from '../../simulator/workload.js';
import type { Figures } from '../advice.js';
import { HOTTEST_HPA, REDUNDANT_UNITS, type Service } from '../service.js';
import { latest, type Subject } from '../subject.js';
import { hourOfWeek } from '../week.js';
import { floorsByHour, type WeeklyFloor, weeklyFloors } from '../weekly-floors.js';
import { figuresOf, replaySetting, scoredWindow, specOf } from './figures.js';

const STUDIED = 8 * WEEK;
const USUAL_COOLDOWN = 5 * MINUTE;
const LONGER_COOLDOWNS = [15 * MINUTE, 30 * MINUTE, 60 * MINUTE];
/** The maximum leaves this much room above the highest peak so far. */
const GROWTH = 1.5;
/** Settings this close to the best are as good, and the most cautious of them is taken. */
const TIE = 0.01;
/** The last part of the scored time, which the check's settings are chosen without. */
const HELD_OUT = 1 / 3;

/** What lies beneath the tracking policy: Forescale's floor, a fixed weekly timetable, or nothing. */
export type FloorKind = 'forescale' | 'weekly' | 'none';

export interface DesignOptions {
  readonly floor: FloorKind;
  /** False where the scaler has no such setting, as on an Auto Scaling group. */
  readonly hasCooldown: boolean;
  /** The HPA to design for. Its scale-down window takes the cooldown's place. */
  readonly hpa?: Hpa | undefined;
  /** Limits on the recommended bounds. */
  readonly min?: number | undefined;
  readonly max?: number | undefined;
}

interface Choice {
  readonly utilization: number;
  readonly scaleInCooldown: number;
  readonly weeklyFloors: readonly WeeklyFloor[];
  readonly outcome: Outcome;
}

export interface Design extends Choice {
  readonly floor: FloorKind;
  readonly min: number;
  readonly max: number;
  readonly scaleOutCooldown: number;
  readonly hpa: Hpa | undefined;
  readonly workload: Workload;
  /** Under a live floor on Kubernetes: these settings with it, and had it lapsed for all of the scored time. */
  readonly lapse: { readonly withFloor: Figures; readonly without: Figures } | undefined;
  /** The same method, given only the history before `from`, and scored on the rest beside today's settings. */
  readonly check: TimeRange & { readonly utilization: number; readonly designed: Figures; readonly current: Figures };
}

/** A floor starts this long before its hour, but never as early as the end of the one before. */
export function leadOf(startup: number): number {
  return Math.min(55 * MINUTE, Math.ceil(startup / MINUTE) * MINUTE);
}

function runWithCooldown(
  workload: Workload,
  spec: ServiceSpec,
  utilization: number,
  cooldown: number,
  floorAt: FloorPolicy,
): Outcome {
  const hpa = spec.hpa && { ...spec.hpa, scaleDownWindow: cooldown };
  if (hpa) return runTracking(workload, { ...spec, hpa }, utilization, floorAt);
  let changedAt = Number.NEGATIVE_INFINITY;
  let units: number | undefined;
  return runAdjusted(workload, spec, utilization, (scaler, time) => {
    if (units !== undefined && scaler.desired !== units) changedAt = time - MINUTE;
    units = scaler.desired;
    scaler.min = clamp(Math.max(floorAt(time), time - changedAt < cooldown ? units : 0), spec.min, spec.max);
  });
}

/** Highest caution first. */
function utilizationsOf({ settings: { minUtilization, maxUtilization } }: Subject): number[] {
  const steps = Array.from({ length: 18 }, (_, step) => (step + 2) / 20);
  return [
    ...new Set([
      minUtilization,
      ...steps.filter((step) => step > minUtilization && step < maxUtilization),
      maxUtilization,
    ]),
  ];
}

/** The candidates that could have been drawn up at `until`. */
function reactiveChoices(
  subject: Subject,
  workload: Workload,
  spec: ServiceSpec,
  options: DesignOptions,
  until: number,
): Choice[] {
  const { timeZone } = subject.settings;
  const known = sliceSeries(workload.load, workload.load.start, until);
  const floors = options.floor === 'weekly' ? weeklyFloors(known, timeZone, spec.unitCapacity, spec) : [];
  const byHour = floorsByHour(floors);
  const hourly = (time: number): number => byHour[hourOfWeek(time, timeZone)] ?? 0;
  const floorAt: FloorPolicy =
    floors.length > 0 ? (time) => Math.max(hourly(time), hourly(time + leadOf(spec.startup))) : () => 0;
  return utilizationsOf(subject).flatMap((utilization) =>
    [USUAL_COOLDOWN, ...(options.hasCooldown ? LONGER_COOLDOWNS : [])].map((scaleInCooldown) => ({
      utilization,
      scaleInCooldown,
      weeklyFloors: floors,
      outcome: runWithCooldown(workload, spec, utilization, scaleInCooldown, floorAt),
    })),
  );
}

function forescaleChoices(subject: Subject, service: Service, workload: Workload, spec: ServiceSpec): Choice[] {
  const scenarios = utilizationsOf(subject).map((utilization) => ({ utilization }));
  const { results } = replay(workload, { ...replaySetting(subject, service, spec), scenarios });
  return results.map(({ utilization, outcome }) => ({
    utilization,
    outcome,
    scaleInCooldown: USUAL_COOLDOWN,
    weeklyFloors: [],
  }));
}

function best(choices: readonly Choice[], lossOf: (outcome: Outcome) => number): Choice {
  const losses = choices.map(({ outcome }) => lossOf(outcome));
  const choice = choices[losses.findIndex((loss) => loss <= Math.min(...losses) * (1 + TIE))];
  if (!choice) throw new Error('No settings could be scored.');
  return choice;
}

/** Enough for the quietest hours, and never a single unit unless the owner runs just one today. */
function minimumOf({ live }: Subject, { minutes }: Workload, service: Service, options: DesignOptions): number {
  const redundant = live ? clamp(service.min, 1, REDUNDANT_UNITS) : REDUNDANT_UNITS;
  const quiet = Math.floor(quantile(minutes, 0.01) / service.unitCapacity);
  return Math.min(Math.max(1, options.min ?? redundant, quiet), options.max ?? Number.POSITIVE_INFINITY);
}

function noHotterThan(utilization: number, subject: Subject): Subject {
  const { settings } = subject;
  const [minUtilization, maxUtilization] = [
    Math.min(settings.minUtilization, utilization),
    Math.min(settings.maxUtilization, utilization),
  ];
  return { ...subject, settings: { ...settings, minUtilization, maxUtilization } };
}

/** As in manage mode: no hotter than today, unless latency or the owner says that it can take more. */
function provenFor({ settings }: Subject, { speed, demandHidden, targetUtilization }: Service): number {
  const proven = speed?.safe ?? settings.given.maxUtilization ?? 0;
  return demandHidden ? targetUtilization : Math.max(targetUtilization, Math.floor(100 * proven) / 100);
}

/** The bounds, target and cooldowns that would have had the least loss, with an honest check of that method. */
export function design(studied: Subject, service: Service, options: DesignOptions): Design {
  const { hpa } = options;
  const hottest = Math.min(provenFor(studied, service), hpa ? HOTTEST_HPA : 1);
  const subject = noHotterThan(hottest, studied);
  const workload = workloadOf(latest(subject.trace, STUDIED));
  const min = minimumOf(subject, workload, service, options);
  const roomAt = (utilization: number): number => {
    const needed = Math.ceil((GROWTH * maximum(workload.minutes)) / service.unitCapacity / utilization);
    return Math.min(Math.max(min + 1, needed), options.max ?? Number.POSITIVE_INFINITY);
  };
  const spec = { ...specOf(service), hpa, min, max: roomAt(subject.settings.minUtilization) };
  const scored = scoredWindow(workload);
  const split = floorTo(scored.to - HELD_OUT * (scored.to - scored.from), PERIOD);
  const replayed = options.floor === 'forescale' ? forescaleChoices(subject, service, workload, spec) : undefined;
  const chosenAt = (to: number): Choice =>
    best(
      replayed ?? reactiveChoices(subject, workload, spec, options, to),
      (outcome) => figuresOf(outcome, workload, service, { from: scored.from, to }).loss,
    );
  const [earlier, chosen] = [chosenAt(split), chosenAt(scored.to)];
  const { fixedAt, targetUtilization } = service;
  const today =
    fixedAt === undefined
      ? runTracking(workload, specOf(service), targetUtilization)
      : runFixed(workload, { ...spec, min: fixedAt, max: fixedAt }, fixedAt);
  const heldOut = { from: split, to: scored.to };
  const lapsed = hpa && replayed && runTracking(workload, spec, chosen.utilization);
  return {
    ...chosen,
    floor: options.floor,
    hpa: hpa && { ...hpa, scaleDownWindow: chosen.scaleInCooldown },
    min,
    max: roomAt(chosen.utilization),
    scaleOutCooldown: Math.max(MINUTE, service.startup),
    workload,
    lapse: lapsed && {
      withFloor: figuresOf(chosen.outcome, workload, service),
      without: figuresOf(lapsed, workload, service),
    },
    check: {
      ...heldOut,
      utilization: earlier.utilization,
      designed: figuresOf(earlier.outcome, workload, service, heldOut),
      current: figuresOf(today, workload, service, heldOut),
    },
  };
}
