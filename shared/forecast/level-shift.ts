import { clamp } from '../core/statistics.js';
import { PERIODS_PER_DAY, PERIODS_PER_HOUR } from '../core/time.js';
import type { History } from './history.js';
import type { Season, SeasonalLookup } from './seasonal.js';

/** A shift is taken up after this many unusual hours in a row, and measured again each time that as many have passed. */
const UNUSUAL_HOURS = 3;
/** An hour is unusual this far outside the earlier days' levels: shares of their range, and of the usual level. */
const MARGIN = { range: 1, level: 0.02 };
const MIN_DAYS = 3;
/** After this the seasons begin to see the new level, so it can no longer be compared with the old. */
const TRIAL_HOURS = 21;
/** A shift on trial is dropped when this many periods are nearer to the old level than to the new. */
const RETURN_PERIODS = 4;
/** In roots: 400 times the load. */
const MAX_FACTOR = 20;

/** For this long a shift may still be undone, as by a rollback or the end of a campaign. */
const UNSETTLED_PERIODS = 7 * PERIODS_PER_DAY;

const [FROM, SIDE, HOURS, SEEN, EXPECTED, FACTOR] = [0, 1, 2, 3, 4, 5];

function sideOf(root: number, { lowest, highest, daily }: Season): number {
  const margin = MARGIN.range * (highest - lowest) + MARGIN.level * daily;
  return Number(root > highest + margin) - Number(root < lowest - margin);
}

/** Notices that the load has moved to a new level, and rescales the history before it, so that its seasons still serve. */
export class LevelShift {
  /** The present run of unusual hours: its start, direction and length, its sums of roots, and the factor in force. */
  readonly state = new Float64Array(6);

  constructor(
    private readonly history: History,
    private readonly seasonal: SeasonalLookup,
  ) {}

  /** By which the earlier roots have been multiplied, for a shift that may yet turn out to be an outage or a burst. */
  get factorOnTrial(): number {
    return this.at(FACTOR) || 1;
  }

  /** The factor on roots that the band allows for `ahead` periods on: none within the hour, and in a day all the way back. */
  wayBack(ahead: number): number {
    if (ahead <= PERIODS_PER_HOUR) return 1;
    const [from = 0, factor = 0] = this.history.shifts;
    if (factor === 0 || this.history.until - from >= UNSETTLED_PERIODS) return 1;
    return factor ** -Math.min(1, (ahead - PERIODS_PER_HOUR) / (PERIODS_PER_DAY - PERIODS_PER_HOUR));
  }

  /** Call it after each known period. Returns the factor by which it has just rescaled the earlier roots, mostly 1. */
  watch(): number {
    const { history, state, factorOnTrial } = this;
    if (factorOnTrial !== 1 && this.hasReturned()) {
      state.fill(0);
      history.dropShift();
      return 1 / factorOnTrial;
    }
    if (history.until % PERIODS_PER_HOUR !== 0) return 1;
    const hours = this.countHour();
    if (hours === 0 || hours % UNUSUAL_HOURS !== 0) return 1;
    state[FACTOR] = clamp(this.at(SEEN) / this.at(EXPECTED) || 0, 1 / MAX_FACTOR, MAX_FACTOR);
    history.shift(this.at(FROM), this.factorOnTrial);
    return this.factorOnTrial / factorOnTrial;
  }

  private hasReturned(): boolean {
    const { until } = this.history;
    if (until - this.at(FROM) > (TRIAL_HOURS + 1) * PERIODS_PER_HOUR) return false;
    const { daily } = this.seasonal.at(until - RETURN_PERIODS / 2, until);
    const root = this.history.meanRoot(until - RETURN_PERIODS, until);
    return Math.abs(root - daily / this.factorOnTrial) < Math.abs(root - daily);
  }

  /** Adds the last hour to the run, and returns its length in hours. */
  private countHour(): number {
    const { history, state } = this;
    const { until } = history;
    const season = this.seasonal.at(until - 1 - PERIODS_PER_HOUR / 2, until);
    const root = history.meanRoot(until - 1 - PERIODS_PER_HOUR, until);
    if (until - this.at(FROM) > TRIAL_HOURS * PERIODS_PER_HOUR) state.fill(0);
    if (season.days < MIN_DAYS) return 0;
    const side = this.factorOnTrial === 1 ? sideOf(root, season) : this.at(SIDE);
    if (side !== this.at(SIDE)) state.fill(0).set([until - PERIODS_PER_HOUR, side]);
    if (side === 0) return 0;
    state[HOURS] = this.at(HOURS) + 1;
    state[SEEN] = this.at(SEEN) + root;
    state[EXPECTED] = this.at(EXPECTED) + season.daily / this.factorOnTrial;
    return this.at(HOURS);
  }

  private at(slot: number): number {
    return this.state[slot] ?? 0;
  }
}
