"""Network management (ATC-45): which sensors track each aircraft, and which one of them is primary.

`network.NetworkManagement` is the way in.

=======================  ===========================================================================
what should be           `plan`, built by `map_builder` into `coverage`, and read by `map_reader`
each aircraft            `targets`, with its `track_status`, its `exchange` of data, and `primary`
ATCRBS aircraft          `atcrbs_exchange`
the other sensors        `neighbours`, over a `line` to each, under a `lease`; and `survey_check`
what comes in            `routing`
=======================  ===========================================================================
"""
