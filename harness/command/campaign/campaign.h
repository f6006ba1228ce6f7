// The search of one program, from its first run to its result.
#ifndef HEDDLE_CAMPAIGN_CAMPAIGN_H
#define HEDDLE_CAMPAIGN_CAMPAIGN_H

#include "campaign/session.h"

// Leaves the findings and the result in the session.
void run_campaign(struct session *session);

#endif
