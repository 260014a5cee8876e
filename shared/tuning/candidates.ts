import { clamp, mean, sum } from '../core/statistics.js';
import type { FloorRule, World } from '../floor/world.js';
import { chooseFloors, SINGLE_OPTIONS } from './floor-choice.js';
import type { Owed } from './owed.js';
import { lossOf, type Score, scoreOf } from './score.js';
import { NO_FLOORS, type Past, runTrial, type Setup } from './trial.js';

/** The most by which the utilization target rises at a time. */
export const MAX_STEP = 0.05;
/** The distance between the utilization targets that are tried. */
const TARGET_STEP = 0.02;
/** Extra badly served demand that still counts as no worse, as a share of all demand. */
const NEGLIGIBLE = 0.0001;
/** Extra slow minutes that still count as no worse: a share of the reference's, and some for each day. */
const AS_SLOW = { share: 0.05, perDay: 2 };
/** Service that was really lost counts this many times, so that it is made up in days and not in a whole replay's span. */
const HASTE = 4;
/** A candidate must be no worse, and no dearer, by this many standard errors. At 1, a single surge could vouch for it. */
const CONFIDENCE = 1.5;
/** Floors are tried at these multiples. A large one allows a hotter target, and a small one may do where the reference is often slow. */
const FLOOR_SIZES = [1.15, 1, 0.85, 0.7];
/** A change must gain this share to be worth making. */
const MIN_GAIN = 0.005;

export interface Contest {
  readonly past: Past;
  /** The owner's set-up. */
  readonly reference: World;
  /** The utilization target in force, and those that may be tried. */
  readonly present: number;
  readonly range: { readonly min: number; readonly max: number };
  /** The utilizations at which it may turn slow, lowest first. A candidate must be no worse at each. */
  readonly limits: readonly [number, ...number[]];
  readonly lowest: number | undefined;
  readonly owed: Owed;
}

export interface Candidate extends Setup {
  /** At the highest limit. */
  readonly score: Score;
  readonly churn: number;
  readonly noWorse: boolean;
  readonly noDearer: boolean;
}

/** An upper estimate of how far `ours` exceeds `theirs` over as many days. */
function excessOver(ours: Float64Array, theirs: Float64Array): number {
  const differences = ours.map((value, day) => value - (theirs[day] ?? 0));
  const average = mean(differences);
  return sum(differences) + CONFIDENCE * Math.sqrt(sum(differences.map((difference) => (difference - average) ** 2)));
}

/** By demand and by time, since a little too slow all day serves less demand badly than one burst does. */
function servesNoWorse(ours: Score, theirs: Score, owed: Owed): boolean {
  const badlyServed = excessOver(ours.badlyServed, theirs.badlyServed);
  const slowMinutes = sum(ours.slowMinutes) + HASTE * Math.max(0, owed.slowMinutes);
  return (
    badlyServed + HASTE * Math.max(0, owed.badlyServed) <= NEGLIGIBLE * theirs.demand &&
    slowMinutes <= (1 + AS_SLOW.share) * sum(theirs.slowMinutes) + AS_SLOW.perDay * theirs.slowMinutes.length
  );
}

/** Judges set-ups against the reference, on the same demand. */
export function judgeOf({ past, reference, limits, owed }: Contest): {
  standard: Candidate;
  judge(setup: Setup): Candidate;
} {
  const scoresOf = (setup: Setup): { scores: Score[]; churn: number } => {
    const trial = runTrial(past, setup);
    return {
      scores: limits.map((limit) => scoreOf(past.load, trial, reference.unitCapacity, limit)),
      churn: trial.churn,
    };
  };
  const theirs = scoresOf({ world: reference, rule: NO_FLOORS }).scores;
  const last = (scores: readonly Score[]): Score => scores.reduce((_, score) => score);
  const judge = (setup: Setup): Candidate => {
    const { scores, churn } = scoresOf(setup);
    const noWorse = theirs.every((usual, index) => servesNoWorse(scores[index] ?? usual, usual, owed));
    const noDearer = excessOver(last(scores).billed, last(theirs).billed) + Math.max(0, owed.billed) <= 0;
    return { ...setup, score: last(scores), churn, noWorse, noDearer };
  };
  return {
    standard: { world: reference, rule: NO_FLOORS, score: last(theirs), churn: 0, noWorse: true, noDearer: true },
    judge,
  };
}

/** The reference, or the nearest target to it that the owner's range allows. */
function fallback({ reference, range }: Contest, standard: Candidate, judge: (setup: Setup) => Candidate): Candidate {
  const targetUtilization = clamp(reference.targetUtilization, range.min, range.max);
  return targetUtilization === reference.targetUtilization
    ? standard
    : judge({ world: { ...reference, targetUtilization }, rule: NO_FLOORS });
}

/** Hottest first. */
function targetsOf({ range, present, reference }: Contest): number[] {
  const steps = Array.from(
    { length: Math.round(1 / TARGET_STEP) },
    (_, step) => Math.round(1000 * (1 - step * TARGET_STEP)) / 1000,
  );
  const all = new Set([range.max, range.min, present, reference.targetUtilization, ...steps]);
  return [...all].filter((target) => target >= range.min && target <= range.max).sort((a, b) => b - a);
}

const costOf = ({ score, churn }: Candidate): number => sum(score.billed) + churn;

/** The lowest bill with service no worse than the reference's. `most` is the highest floor; 0 allows none. */
export function cheapest(contest: Contest, most: number): Candidate {
  const { reference, present, limits, lowest } = contest;
  const { standard, judge } = judgeOf(contest);
  // A change of target must pay its way.
  const priced = (candidate: Candidate): number =>
    costOf(candidate) * (candidate.world.targetUtilization === present ? 1 : 1 + MIN_GAIN);
  const sized = (most > 0 ? SINGLE_OPTIONS.slice(1) : []).flatMap((weights) =>
    FLOOR_SIZES.map((size) => weights.map((weight) => weight * size)),
  );
  const rules = [[], ...sized].flatMap((weights): FloorRule[] =>
    [...new Set([lowest, undefined])].map((least) => ({
      weights,
      usable: limits.at(-1) ?? 1,
      most: most || undefined,
      lowest: least,
    })),
  );
  let best = fallback(contest, standard, judge);
  for (const rule of rules) {
    for (const targetUtilization of targetsOf(contest)) {
      const candidate = judge({ world: { ...reference, targetUtilization }, rule });
      // Cooler targets only cost more.
      if (costOf(candidate) >= priced(best)) break;
      if (candidate.noWorse && candidate.noDearer && priced(candidate) < priced(best)) best = candidate;
    }
  }
  return best;
}

/** The least loss at the shortfall price, of the set-ups that serve no worse than the reference. */
export function safest(contest: Contest, usable: number): Candidate {
  const { past, reference, present, range, lowest } = contest;
  const { standard, judge } = judgeOf(contest);
  const loss = ({ score, churn, world }: Candidate): number =>
    (lossOf(score, world) + churn) * (world.targetUtilization === present ? 1 : 1 + MIN_GAIN);
  const targets = new Set(
    [range.max, present, reference.targetUtilization, present - MAX_STEP].map((target) =>
      clamp(target, range.min, range.max),
    ),
  );
  return [...targets]
    .map((targetUtilization) => {
      const world = { ...reference, targetUtilization };
      return judge({ world, rule: chooseFloors(past, world, { weights: [], usable, lowest }) });
    })
    .filter(({ noWorse }) => noWorse)
    .reduce((best, next) => (loss(next) < loss(best) ? next : best), fallback(contest, standard, judge));
}
