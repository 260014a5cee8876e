import { formatDuration, isoTime } from '../../../shared/core/time.js';
import { type Concern, controlText, isBlind } from '../../../shared/status/concerns.js';
import type { Overview, TargetView } from '../../../shared/status/overview.js';
import { errorFinding, type Finding, isDenial, warningFinding } from './findings.js';

// What the state table says is wrong, as the Lambdas saw it with their own permissions.

export function deploymentFindings({ stalled, lastTick, allControl }: Overview, name: string, now: number): Finding[] {
  const findings: Finding[] = [];
  if (stalled && lastTick !== undefined) {
    const problem = `The last tick was ${formatDuration(now - lastTick)} ago, at ${isoTime(lastTick)}. Leases bring the owners' bounds back within an hour of it.`;
    const fix = `Check that its EventBridge schedule is enabled, then the logs of the Lambdas ${name}-dispatch and ${name}-scale, and the dead-letter queue.`;
    findings.push(errorFinding('tick', problem, fix));
  }
  if (allControl) {
    const fix = 'When that is no longer needed, run `forescale resume --all`.';
    findings.push(warningFinding('control', `${controlText(allControl)}: every target.`, fix));
  }
  return findings;
}

type Advice = Pick<Finding, 'check' | 'fix'>;

const ADVICE: Partial<Record<Concern['kind'], Advice>> = {
  unreadable: {
    check: 'state',
    fix: 'Use a CLI at least as new as the deployment. A damaged record is rebuilt from the lease on the next tick.',
  },
  stale: {
    check: 'tick',
    fix: "Other targets are ticking, so look for this one in the scale Lambda's log and the dead-letter queue.",
  },
  skipped: {
    check: 'unsupported',
    fix: 'The last tick said so. If you have just mended it, this clears within 15 minutes.',
  },
  'above-maximum': { check: 'maximum', fix: 'Raise its maximum where you define it: no floor goes above it.' },
  drift: {
    check: 'drift',
    fix: 'The forecast adapts by itself. If you know the cause, add a calendar event or a holiday.',
  },
};

/** Leaves out why a target fails or is skipped, where a direct check has found an error already. */
export function recordFindings({ concerns, record }: TargetView, explained: boolean): Finding[] {
  return concerns.flatMap(({ kind, severity, text, fix }) => {
    if (kind === 'skipped' && explained) return [];
    const failure = kind === 'failing' && (!explained || isDenial(text));
    const usual: Advice | undefined =
      kind === 'condition' ? { check: kind, fix: fix ?? 'See the runbook.' } : ADVICE[kind];
    const advice = failure ? failureAdvice(text, record !== undefined && isBlind(record.status)) : usual;
    return advice && severity !== 'notice' ? [{ ...advice, severity, problem: text }] : [];
  });
}

function failureAdvice(reason: string, blind: boolean): Advice {
  if (isDenial(reason)) {
    return {
      check: 'permissions',
      fix: "AWS denied the deployment's own role. Deploy the stack again, and its member stack in another account; then look for a service control policy or a permissions boundary.",
    };
  }
  if (blind) {
    return {
      check: 'metrics',
      fix: /prometheus/i.test(reason)
        ? 'Run its query on that Prometheus, which the Lambda must reach from the internet. If no series means no load, set silence to zero.'
        : 'Check its signal in CloudWatch. If no datapoint means no load, set silence to zero.',
    };
  }
  return { check: 'failing', fix: 'Each tick tries again. If it lasts, `forescale explain` shows when it began.' };
}
