import { createConnection, ProposedFeatures } from 'vscode-languageserver/node';
import { enforceLifecycle } from './lifecycle';
import { serve } from './server';

serve(enforceLifecycle((messageStrategy) => createConnection(ProposedFeatures.all, { messageStrategy })));
