"""Multi-site interrogation scheduling (FAA-EM-74-14): sites that share one sky take turns, in a cycle of 13 1/3 ms.

::

    |------- packed -------|-- ATCRBS --|- synchro -|- synchro -|- synchro -|-- ATCRBS --|
       all sites at once     in a firing     one site each, or sites that      in a firing
                                order              are far apart                  order

`slices` schedules one site's calls in one interval, `cycle` sizes the intervals, `firing` orders the ATCRBS
interrogations, and `switch` lets the sites change from one plan to another. Times are in microseconds.
"""
