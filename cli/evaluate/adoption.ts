import { SECOND } from '../../shared/core/time.js';
import { resolveSettings } from '../../shared/targets/settings.js';
import { defaultSilence, type Signal } from '../../shared/targets/signal.js';
import { TAG_PREFIX } from '../../shared/targets/tags.js';
import type { Action } from './advice.js';
import { REDUNDANT_UNITS, reactivePolicies, type Service } from './service.js';
import type { Subject } from './subject.js';

const DEFAULTS = resolveSettings();
/** Starts the name of the policy that manage mode creates. */
const OWN_POLICY = 'forescale-tracking-';

/** As a tag or a config key gives it; undefined for a signal that takes more than a word. */
export function signalWord(signal: Signal): string | undefined {
  if (signal.type === 'sqs') return `sqs:${signal.queue}`;
  return signal.type === 'metric' || signal.type === 'expression' || 'prometheus' in signal ? undefined : signal.type;
}

/** The tags that would make a deployment do what was simulated, less those that the target has. A workload takes none. */
export function tagsToAdd({ live, settings }: Subject, service: Service, action: Action): Record<string, string> {
  if (service.hpa || (action !== 'assist' && action !== 'manage')) return {};
  const changed = (key: 'timeZone' | 'startup'): boolean => settings[key] !== DEFAULTS[key];
  const { given } = settings;
  const registers = action === 'manage' && live !== undefined && !live.description.bounds;
  const wanted = {
    mode: action,
    signal: settings.signal.type !== 'cpu' && signalWord(settings.signal),
    silence: settings.silence !== defaultSilence(settings.signal) && settings.silence,
    'time-zone': changed('timeZone') && settings.timeZone,
    'unit-capacity': settings.unitCapacity,
    startup: changed('startup') && `${settings.startup / SECOND}s`,
    'shortfall-price': given.shortfallPrice,
    goal: action === 'manage' && given.goal,
    'lowest-capacity': given.lowestCapacity,
    'min-utilization': action === 'manage' && given.minUtilization,
    'max-utilization': action === 'manage' && given.maxUtilization,
    'min-capacity': registers && service.min,
    'max-capacity': registers && service.max,
  };
  const tags = Object.entries(wanted).flatMap(([key, value]) =>
    value === false || value === undefined ? [] : [[TAG_PREFIX + key, String(value)] as const],
  );
  return Object.fromEntries(tags.filter(([key, value]) => live?.description.tags[key] !== value));
}

/** The owner's policies, which manage mode would leave in charge. */
export function rivalPolicies({ live }: Subject): string[] {
  return live
    ? reactivePolicies(live)
        .map(({ name }) => name)
        .filter((name) => !name.startsWith(OWN_POLICY))
    : [];
}

/** What has to be done by hand besides, a sentence each. */
export function stepsToAdopt(subject: Subject, service: Service, action: Action): string[] {
  if (action === 'lower-minimum') {
    return [
      `Lower its minimum from ${service.min} to ${REDUNDANT_UNITS}, unless the minimum is there for failover. That needs no Forescale.`,
    ];
  }
  if (service.hpa && action === 'assist') {
    return ['Give its entry mode: assist, and have its autoscaler read the floor: see design --live-floor.'];
  }
  const rivals = rivalPolicies(subject);
  if (action !== 'manage' || rivals.length === 0) return [];
  return [
    `Then run forescale takeover, or delete ${rivals.join(' and ')}: manage mode brings its own policy only where there is no other.`,
  ];
}
