"""Network management (ATC-45): which sensors track each aircraft, and which one of them is primary.

`network.NetworkManagement` is the way in.

=======================  ===========================================================================
who should track where   the package `maps`
each aircraft            `targets`, with its `track_status`, its `exchange` of data, and `primary`
ATCRBS aircraft          `atcrbs_exchange`
the other sensors        the package `lines`, and `survey_check`
sharing the channel      the package `schedule`
=======================  ===========================================================================
"""
