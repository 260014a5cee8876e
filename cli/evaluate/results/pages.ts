import { html } from '../../../shared/charts/markup.js';
import { DAY, PERIOD } from '../../../shared/core/time.js';
import { toSeries } from '../../../shared/core/trace.js';
import { codeBlock, list, note, paragraph, section, table } from '../../report/blocks.js';
import { timeChart, weekHeatMap } from '../../report/charts.js';
import { renderPage } from '../../report/page.js';
import { PROFILED } from '../profile.js';
import { scoredWindow } from '../studies/figures.js';
import { latest, longestStretch, warningsOf } from '../subject.js';
import { type Analysis, analysisFields, PATTERNS } from './analysis.js';
import { basisFields, checkText, designFields, designNotes } from './design.js';
import { FORMATS } from './design-documents.js';
import type { DesignStudy } from './design-study.js';
import { forecastNotes, type LoadForecast, peakText } from './forecast.js';
import { capacityChart, changeFigures, fieldTable, listSection } from './page-parts.js';
import { type AccountScan, detailsOf, FINDING_COLUMNS, reasonsOf, SCAN_NOTES, scanSummary, scanTitle } from './scan.js';
import { glossary } from './wording.js';

export function analysisPage(analysis: Analysis): string {
  const { subject, profile, strategy } = analysis;
  const { timeZone } = subject.settings;
  const unit = subject.unit ?? 'load';
  const load = toSeries(latest(longestStretch(subject.trace), PROFILED));
  return renderPage({
    title: `Pattern: ${PATTERNS[profile.pattern]}`,
    subject: subject.name,
    lead: strategy.reason,
    body: [
      warningsOf(subject).map((warning) => note(warning)),
      section(
        'The load',
        timeChart({
          title: 'Load, by 5-minute period',
          unit,
          timeZone,
          lines: [{ label: 'Load', tone: 'grey', shape: 'area', ...load }],
        }),
        weekHeatMap({ title: `Mean load by hour of the week (${timeZone})`, unit, values: profile.week }),
      ),
      section('Findings', fieldTable('Measure', analysisFields(analysis))),
    ],
  });
}

const HISTORY_IN_VIEW = 5 * DAY;

export function forecastPage(result: LoadForecast): string {
  const { subject, history, ahead } = result;
  const { start } = ahead;
  const chart = timeChart(
    {
      title: 'Load, and its forecast',
      unit: subject.unit ?? 'load',
      timeZone: subject.settings.timeZone,
      bands: [{ label: 'p10 to p90', tone: 'sky', start, low: ahead.p10, high: ahead.p90 }],
      lines: [
        { label: 'Load', tone: 'grey', shape: 'area', ...history },
        { label: 'Forecast (p50)', tone: 'blue', start, values: ahead.p50 },
      ],
      marks: [{ label: 'last row', at: start }],
      view: { from: Math.max(history.start, start - HISTORY_IN_VIEW), to: start + ahead.p50.length * PERIOD },
    },
    { height: 340 },
  );
  return renderPage({
    title: 'The next 48 hours',
    subject: subject.name,
    lead: peakText(result),
    body: [
      warningsOf(subject).map((warning) => note(warning)),
      section('Forecast', chart),
      listSection('How far to trust it', forecastNotes(result)),
    ],
  });
}

const DESIGN_IN_VIEW = 3 * DAY;

export function designPage(study: DesignStudy): string {
  const { workload, outcome, check } = study.design;
  const window = scoredWindow(workload);
  const view = { from: Math.max(window.from, window.to - DESIGN_IN_VIEW), to: window.to };
  return renderPage({
    title: 'Recommended scaling',
    subject: study.subject.name,
    lead: checkText(study),
    body: [
      !study.subject.notLoad && changeFigures(check.current, check.designed, study.service),
      paragraph(glossary(study.service)),
      section('Settings', fieldTable('Setting', designFields(study)), codeBlock(FORMATS[study.format].write(study))),
      section(
        'On the history that they were chosen from',
        capacityChart(study, workload, { runs: [{ label: 'Recommended', outcome }], window, view }),
      ),
      section('What was simulated', fieldTable('Setting', basisFields(study))),
      listSection('Before you apply it', designNotes(study)),
    ],
  });
}

export function scanPage(scan: AccountScan): string {
  const { findings } = scan;
  const details = findings
    .filter((finding) => detailsOf(finding).length > 0)
    .map((finding) => html`<h3>${finding.name}</h3>${list(detailsOf(finding))}`);
  return renderPage({
    title: 'What Forescale would do here',
    subject: scanTitle(scan),
    lead: scanSummary(scan),
    body: [
      findings.length > 0 && section('Most to gain first', paragraph(glossary()), table(FINDING_COLUMNS, findings)),
      details.length > 0 && section('What to do', details),
      listSection('Skipped', reasonsOf(scan.skipped)),
      listSection('Could not be read', reasonsOf(scan.failed)),
      listSection('How to read it', SCAN_NOTES),
    ],
  });
}
