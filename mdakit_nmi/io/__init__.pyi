from .graphs import write_edges_csv as write_edges_csv
from .graphs import write_graphml as write_graphml
from .graphs import write_nodes_csv as write_nodes_csv
from .graphs import write_paths_csv as write_paths_csv
from .tables import FeatureTable as FeatureTable
from .tables import read_state_labels as read_state_labels
from .tables import read_table as read_table
from .viewers import write_viewers as write_viewers
