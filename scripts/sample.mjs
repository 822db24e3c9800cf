// Makes the sample workspace afresh, for the "Run Extension" launch configuration.
import { SAMPLE, writeSample } from './lib/sample.mjs';

console.log(writeSample(SAMPLE));
