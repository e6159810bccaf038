# The published method with the defaults of Table A2 in Kotze et al. (2024). Each comment gives
# the paper's name. Use it as `gp-planner plan --config`, or as the node's parameter file.
/**/gp_planner:
  ros__parameters:
    method: paper
    population: 1000             # pop_size
    max_tree_height: 17          # max_height
    max_tree_size: 80            # max_length
    initial_min_height: 1        # init_min
    initial_max_height: 2        # init_max
    mutation_min_height: 1       # mut_min
    mutation_max_height: 3       # mut_max
    generations: 250             # ngen
    patience: 100                # patience
    crossover_rate: 0.5          # cxpb
    mutation_rate: 0.1           # mutpb
    curve_start: 0.0             # start
    curve_end: 1.0               # end
    segments: 100                # nsegs
    hall_of_fame: 10             # hof_size
    elitism: true                # elitism
    double_tournament: false     # dbl_tourn
    tournament_size: 3           # tournsize
    parsimony_size: 1.7          # parsimony_size
    fitness_first: true          # fitness_first, for which the table gives no default
    invalid_paths: intersection  # adaptive_mode

    # Our additions, switched off.
    face_goal: false
    restart_after: 0
    time_limit: 600.0
