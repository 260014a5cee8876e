import { formatCount, formatPercent } from '../../../shared/core/format.js';
import { SHORT_WEEKDAYS } from '../../../shared/core/local-time.js';
import { formatDuration, SECOND } from '../../../shared/core/time.js';
import { KINDS } from '../../../shared/targets/kinds.js';
import { ratesText } from '../../manifests/options.js';
import type { Field } from '../../output/table.js';
import { fieldLines } from '../../output/table.js';
import { harmless, wrap } from '../../output/text.js';
import { MIN_GAIN } from '../advice.js';
import type { WeeklyFloor } from '../weekly-floors.js';
import { applyingNotes, FORMATS } from './design-documents.js';
import { type DesignStudy, policyPercent } from './design-study.js';
import { tidy } from './present.js';
import {
  assumptionsText,
  bulletLines,
  changeText,
  FLOOR_CAVEAT,
  notLoadText,
  serviceFields,
  serviceJson,
  stepText,
  windowJson,
} from './wording.js';

const FLOORS = { forescale: "Forescale's, from its forecast", none: 'none', weekly: 'a weekly timetable' };

function floorText({ floor, days, startHour, hours }: WeeklyFloor): string {
  const when = days.length === 7 ? 'every day' : days.map((day) => SHORT_WEEKDAYS[day]).join(' ');
  return `${formatCount(floor, 'unit')} for ${hours} h from ${String(startHour).padStart(2, '0')}:00, ${when}`;
}

function paceFields({ design, named }: DesignStudy): Field[] {
  const { hpa } = design;
  if (hpa) {
    return [
      ['Scale-up rate', ratesText(hpa.scaleUp)],
      ['Scale-down rate', ratesText(hpa.scaleDown)],
      ['Scale-down window', stepText(design.scaleInCooldown)],
    ];
  }
  const { hasCooldowns } = KINDS[named.kind];
  return [
    [hasCooldowns ? 'Scale-out cooldown' : 'Instance warm-up', stepText(design.scaleOutCooldown)],
    ['Scale-in cooldown', hasCooldowns ? stepText(design.scaleInCooldown) : undefined],
  ];
}

export function designFields(study: DesignStudy): Field[] {
  const { design } = study;
  return [
    ['Minimum', String(design.min)],
    ['Maximum', String(design.max)],
    ['Utilization target', `${policyPercent(study)}%`],
    ...paceFields(study),
    ['Floor', design.floor === 'weekly' && design.weeklyFloors.length === 0 ? FLOORS.none : FLOORS[design.floor]],
    ...design.weeklyFloors.map((floor): Field => ['', floorText(floor)]),
  ];
}

function beatsCurrent({ design: { check } }: DesignStudy): boolean {
  return check.designed.loss < check.current.loss * (1 - MIN_GAIN);
}

/** Only the check is ever quoted as a gain, since the recommendation itself has seen all of the history. */
export function checkText(study: DesignStudy): string {
  const { design, service, subject } = study;
  const { check } = design;
  const doubt = notLoadText(subject);
  if (doubt) return doubt;
  const scaler = service.hpa ? 'a plain HPA' : 'target tracking';
  const today = subject.live ? "today's settings" : `${scaler} at ${formatPercent(service.targetUtilization)}`;
  const verdict = beatsCurrent(study) ? '' : ` That is no clear gain: if it runs on ${today}, leave this one alone.`;
  return (
    `Checked without hindsight: with the last ${formatDuration(check.to - check.from)} held back, the same method chose a utilization target of ${formatPercent(check.utilization)}. ` +
    `Simulated over that time against ${today}, it ${changeText(check.current, check.designed, service)}.${verdict} ${[assumptionsText(service), service.caveats[0]].filter(Boolean).join(' ')}`.trimEnd()
  );
}

function lapseNotes({ design: { lapse } }: DesignStudy): string[] {
  if (!lapse) return [];
  const [withFloor, without] = [lapse.withFloor, lapse.without].map(({ unservedShare }) =>
    formatPercent(unservedShare, 2),
  );
  return [
    `If the floor lapses, these settings run alone. On this history they would then have left ${without} of demand unserved, against ${withFloor} with the floor.`,
  ];
}

export function designNotes(study: DesignStudy): string[] {
  const { service, design } = study;
  const guessed = service.origins.unitCapacity === 'assumed';
  return [
    ...(guessed
      ? ['The bounds and floors rest on an assumed unit capacity. Give --unit-capacity before you apply them.']
      : []),
    ...applyingNotes(study),
    ...lapseNotes(study),
    ...service.caveats,
    ...(design.floor === 'none' ? [] : [FLOOR_CAVEAT]),
  ];
}

/** The recommendation replaces the bounds and the target. */
export function basisFields({ subject, service }: DesignStudy): Field[] {
  return serviceFields(subject, service).filter(([label]) => label !== 'Bounds' && label !== 'Utilization target');
}

export function designLines(study: DesignStudy): string[] {
  return [
    `${study.subject.name}: recommended scaling`,
    '',
    ...fieldLines(designFields(study)),
    '',
    ...wrap(checkText(study)),
    '',
    ...fieldLines(basisFields(study)),
    '',
    ...bulletLines(designNotes(study)),
  ];
}

/** YAML or shell, with the summary above it as comments, so that it can be saved as it is. */
export function designDocument(study: DesignStudy): string {
  const comments = designLines(study).map((line) => `# ${harmless(line)}`.trimEnd());
  return `${comments.join('\n')}\n\n${FORMATS[study.format].write(study)}`;
}

export function designJson(study: DesignStudy): object {
  const { subject, service, design, format } = study;
  const { check } = design;
  return tidy({
    source: subject.name,
    format,
    min: design.min,
    max: design.max,
    targetUtilization: policyPercent(study) / 100,
    scaleOutCooldownSeconds: design.scaleOutCooldown / SECOND,
    scaleInCooldownSeconds: design.scaleInCooldown / SECOND,
    timeZone: subject.settings.timeZone,
    weeklyFloors: design.weeklyFloors.map((floor) => ({
      ...floor,
      days: floor.days.map((day) => SHORT_WEEKDAYS[day]?.toLowerCase()),
    })),
    check: {
      ...windowJson(check),
      targetUtilization: check.utilization,
      designed: check.designed,
      current: check.current,
      gains: beatsCurrent(study),
    },
    ...(design.lapse && { lapse: design.lapse }),
    service: serviceJson(service),
    notes: designNotes(study),
    warnings: study.subject.warnings ?? [],
    document: FORMATS[format].write(study),
  });
}
