BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0004');
CREATE TABLE altimeter_corrections (
	zone VARCHAR(16) NOT NULL,
	correction_ft INTEGER NOT NULL,
	CONSTRAINT pk_altimeter_corrections PRIMARY KEY (zone)
);
INSERT INTO "altimeter_corrections" VALUES('PLAIN',-200);
CREATE TABLE cells (
	version INTEGER NOT NULL,
	site VARCHAR(16) NOT NULL,
	cell INTEGER NOT NULL,
	zone VARCHAR(16) NOT NULL, sensors_assigned INTEGER DEFAULT 2 NOT NULL, atcrbs_lockout BOOLEAN DEFAULT false NOT NULL, auxiliary_unlock BOOLEAN DEFAULT false NOT NULL, zenith BOOLEAN DEFAULT false NOT NULL, altimeter_zone VARCHAR(16),
	CONSTRAINT pk_cells PRIMARY KEY (version, site, cell),
	CONSTRAINT fk_cells_sites FOREIGN KEY(version, site) REFERENCES sites (version, id)
);
INSERT INTO "cells" VALUES(1,'WEST',1,'transition',2,0,0,1,'PLAIN');
INSERT INTO "cells" VALUES(1,'WEST',2,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',3,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',4,'secondary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',5,'secondary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',6,'secondary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',7,'secondary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',8,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',9,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',10,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',11,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',12,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',13,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',14,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',15,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',16,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'WEST',17,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',1,'transition',2,0,0,1,NULL);
INSERT INTO "cells" VALUES(1,'EAST',2,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',3,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',4,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',5,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',6,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',7,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',8,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',9,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',10,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',11,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',12,'secondary',2,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(1,'EAST',13,'secondary',2,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(1,'EAST',14,'secondary',2,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(1,'EAST',15,'secondary',2,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(1,'EAST',16,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(1,'EAST',17,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',1,'transition',2,0,0,1,'PLAIN');
INSERT INTO "cells" VALUES(2,'WEST',2,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',3,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',4,'secondary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',5,'secondary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',6,'secondary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',7,'secondary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',8,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',9,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',10,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',11,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',12,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',13,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',14,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',15,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',16,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'WEST',17,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',1,'transition',2,0,0,1,NULL);
INSERT INTO "cells" VALUES(2,'EAST',2,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',3,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',4,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',5,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',6,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',7,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',8,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',9,'primary',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',10,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',11,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',12,'secondary',2,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(2,'EAST',13,'secondary',2,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(2,'EAST',14,'secondary',2,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(2,'EAST',15,'secondary',2,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(2,'EAST',16,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(2,'EAST',17,'transition',2,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',1,'transition',1,0,0,1,'PLAIN');
INSERT INTO "cells" VALUES(3,'WEST',2,'transition',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',3,'transition',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',4,'secondary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',5,'secondary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',6,'secondary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',7,'secondary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',8,'transition',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',9,'transition',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',10,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',11,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',12,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',13,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',14,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',15,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',16,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'WEST',17,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',1,'transition',1,0,0,1,NULL);
INSERT INTO "cells" VALUES(3,'EAST',2,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',3,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',4,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',5,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',6,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',7,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',8,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',9,'primary',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',10,'transition',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',11,'transition',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',12,'secondary',1,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(3,'EAST',13,'secondary',1,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(3,'EAST',14,'secondary',1,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(3,'EAST',15,'secondary',1,0,0,0,'PLAIN');
INSERT INTO "cells" VALUES(3,'EAST',16,'transition',1,0,0,0,NULL);
INSERT INTO "cells" VALUES(3,'EAST',17,'transition',1,0,0,0,NULL);
CREATE TABLE downlinks (
	run INTEGER NOT NULL,
	number INTEGER NOT NULL,
	address VARCHAR(6) NOT NULL,
	kind VARCHAR(24) NOT NULL,
	time_s DOUBLE NOT NULL,
	sensor VARCHAR(16) NOT NULL,
	data TEXT NOT NULL,
	text TEXT,
	uplink_id VARCHAR(40), facilities TEXT DEFAULT '' NOT NULL, private BOOLEAN DEFAULT false NOT NULL,
	CONSTRAINT pk_downlinks PRIMARY KEY (run, number),
	CONSTRAINT fk_downlinks_runs FOREIGN KEY(run) REFERENCES runs (id)
);
INSERT INTO "downlinks" VALUES(1,1,'A00001','capability',10.709565,'WEST','3D2C5150C60820',NULL,'1-5',' TOWER ',1);
INSERT INTO "downlinks" VALUES(1,2,'A00001','device',10.71554,'WEST','001BC4D6B99450',NULL,'1-6','',0);
INSERT INTO "downlinks" VALUES(1,3,'A00001','identity',10.71554,'WEST','0451',NULL,'1-4','',0);
INSERT INTO "downlinks" VALUES(1,4,'A00001','acknowledgment',18.722231,'WEST','will_comply',NULL,'1-1',' TOWER ',1);
INSERT INTO "downlinks" VALUES(1,5,'A00001','pilot_message',18.72338,'WEST','4CCD4995C5D595CDD08191A5C9958DD081D1BC816B0EF1C9A58DA0EC81A5D09DCC80C4C0C0948089D5C99D95B9D088000000','Request direct to Zürich; it''s 100% "urgent"',NULL,' CENTRE  TOWER ',0);
CREATE TABLE events (
	id BIGINT NOT NULL,
	epoch_unix_s DOUBLE NOT NULL,
	type VARCHAR(24) NOT NULL,
	aircraft JSON NOT NULL,
	audience JSON NOT NULL,
	private BOOLEAN NOT NULL,
	content TEXT NOT NULL,
	CONSTRAINT pk_events PRIMARY KEY (id)
);
INSERT INTO "events" VALUES(1798155873030093,1.79815587362172651288e+09,'sensor','[]','null',0,'{"id":1798155873030093,"time_s":0.288,"type":"sensor","sensor":"WEST","status":"ok"}');
INSERT INTO "events" VALUES(1798155873030094,1.79815587362172651288e+09,'sensor','[]','null',0,'{"id":1798155873030094,"time_s":0.288,"type":"sensor","sensor":"EAST","status":"ok"}');
INSERT INTO "events" VALUES(1798155873030095,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030095,"time_s":7.429,"type":"uplink","uplink_id":"1-1","address":"A00001","state":"accepted","reason":null,"format":"comm_a","data":"30043309342814B904F806332D70","expires_s":67.329,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030096,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030096,"time_s":7.54,"type":"uplink","uplink_id":"1-2","address":"A00001","state":"accepted","reason":null,"format":"elm","data":"4009370EA5D30EA5BCE881A5D09DCC80898D85B1B4888185D081D1A1948199A595B190EC80C4C0C094818DB19585C8817081B9BC818DA185B99D9400","expires_s":67.492,"facility":null}');
INSERT INTO "events" VALUES(1798155873030097,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030097,"time_s":7.54,"type":"uplink","uplink_id":"1-1","address":"A00001","state":"queued","reason":null,"format":"comm_a","data":"30043309342814B904F806332D70","expires_s":67.329,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030098,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030098,"time_s":7.655,"type":"uplink","uplink_id":"1-3","address":"A00001","state":"accepted","reason":null,"format":"comm_a","data":"4A0123456789AB","expires_s":67.615,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030099,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030099,"time_s":7.773,"type":"uplink","uplink_id":"1-4","address":"A00001","state":"accepted","reason":null,"format":"identity_request","data":null,"expires_s":67.724,"facility":null}');
INSERT INTO "events" VALUES(1798155873030100,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030100,"time_s":7.773,"type":"uplink","uplink_id":"1-2","address":"A00001","state":"queued","reason":null,"format":"elm","data":"4009370EA5D30EA5BCE881A5D09DCC80898D85B1B4888185D081D1A1948199A595B190EC80C4C0C094818DB19585C8817081B9BC818DA185B99D9400","expires_s":67.492,"facility":null}');
INSERT INTO "events" VALUES(1798155873030101,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030101,"time_s":7.881,"type":"uplink","uplink_id":"1-5","address":"A00001","state":"accepted","reason":null,"format":"capability_request","data":null,"expires_s":67.829,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030102,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030102,"time_s":7.881,"type":"uplink","uplink_id":"1-3","address":"A00001","state":"queued","reason":null,"format":"comm_a","data":"4A0123456789AB","expires_s":67.615,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030103,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030103,"time_s":7.998,"type":"uplink","uplink_id":"1-6","address":"A00001","state":"accepted","reason":null,"format":"downlink_request","data":null,"expires_s":67.943,"facility":null}');
INSERT INTO "events" VALUES(1798155873030104,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030104,"time_s":7.998,"type":"uplink","uplink_id":"1-4","address":"A00001","state":"queued","reason":null,"format":"identity_request","data":null,"expires_s":67.724,"facility":null}');
INSERT INTO "events" VALUES(1798155873030105,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030105,"time_s":8.125,"type":"uplink","uplink_id":"1-5","address":"A00001","state":"queued","reason":null,"format":"capability_request","data":null,"expires_s":67.829,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030106,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030106,"time_s":8.241,"type":"uplink","uplink_id":"1-6","address":"A00001","state":"queued","reason":null,"format":"downlink_request","data":null,"expires_s":67.943,"facility":null}');
INSERT INTO "events" VALUES(1798155873030107,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030107,"time_s":10.912,"type":"uplink","uplink_id":"1-5","address":"A00001","state":"delivered","reason":null,"format":"capability_request","data":null,"expires_s":67.829,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030108,1.79815587362172651288e+09,'downlink','["A00001"]','["TOWER"]',1,'{"id":1798155873030108,"time_s":10.912,"type":"downlink","downlink_id":1,"address":"A00001","sensor":"WEST","kind":"capability","data":"3D2C5150C60820","text":null,"uplink_id":"1-5","facilities":["TOWER"]}');
INSERT INTO "events" VALUES(1798155873030109,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030109,"time_s":10.912,"type":"uplink","uplink_id":"1-1","address":"A00001","state":"delivered","reason":null,"format":"comm_a","data":"30043309342814B904F806332D70","expires_s":67.329,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030110,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030110,"time_s":10.912,"type":"uplink","uplink_id":"1-6","address":"A00001","state":"delivered","reason":null,"format":"downlink_request","data":null,"expires_s":67.943,"facility":null}');
INSERT INTO "events" VALUES(1798155873030111,1.79815587362172651288e+09,'downlink','["A00001"]','[]',0,'{"id":1798155873030111,"time_s":10.912,"type":"downlink","downlink_id":2,"address":"A00001","sensor":"WEST","kind":"device","data":"001BC4D6B99450","text":null,"uplink_id":"1-6","facilities":[]}');
INSERT INTO "events" VALUES(1798155873030112,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030112,"time_s":10.912,"type":"uplink","uplink_id":"1-4","address":"A00001","state":"delivered","reason":null,"format":"identity_request","data":null,"expires_s":67.724,"facility":null}');
INSERT INTO "events" VALUES(1798155873030113,1.79815587362172651288e+09,'downlink','["A00001"]','[]',0,'{"id":1798155873030113,"time_s":10.912,"type":"downlink","downlink_id":3,"address":"A00001","sensor":"WEST","kind":"identity","data":"0451","text":null,"uplink_id":"1-4","facilities":[]}');
INSERT INTO "events" VALUES(1798155873030114,1.79815587362172651288e+09,'uplink','["A00001"]','["TOWER"]',1,'{"id":1798155873030114,"time_s":10.912,"type":"uplink","uplink_id":"1-3","address":"A00001","state":"delivered","reason":null,"format":"comm_a","data":"4A0123456789AB","expires_s":67.615,"facility":"TOWER"}');
INSERT INTO "events" VALUES(1798155873030115,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030115,"time_s":10.912,"type":"uplink","uplink_id":"1-2","address":"A00001","state":"delivered","reason":null,"format":"elm","data":"4009370EA5D30EA5BCE881A5D09DCC80898D85B1B4888185D081D1A1948199A595B190EC80C4C0C094818DB19585C8817081B9BC818DA185B99D9400","expires_s":67.492,"facility":null}');
INSERT INTO "events" VALUES(1798155873030116,1.79815587362172651288e+09,'downlink','["A00001"]','["TOWER"]',1,'{"id":1798155873030116,"time_s":18.817,"type":"downlink","downlink_id":4,"address":"A00001","sensor":"WEST","kind":"acknowledgment","data":"will_comply","text":null,"uplink_id":"1-1","facilities":["TOWER"]}');
INSERT INTO "events" VALUES(1798155873030117,1.79815587362172651288e+09,'downlink','["A00001"]','["CENTRE", "TOWER"]',0,'{"id":1798155873030117,"time_s":18.817,"type":"downlink","downlink_id":5,"address":"A00001","sensor":"WEST","kind":"pilot_message","data":"4CCD4995C5D595CDD08191A5C9958DD081D1BC816B0EF1C9A58DA0EC81A5D09DCC80C4C0C0948089D5C99D95B9D088000000","text":"Request direct to Zürich; it''s 100% \"urgent\"","uplink_id":null,"facilities":["CENTRE","TOWER"]}');
INSERT INTO "events" VALUES(1798155873030118,1.79815587362172651288e+09,'facility','[]','null',0,'{"id":1798155873030118,"time_s":20.824,"type":"facility","facility":"FIELD","failed":true}');
INSERT INTO "events" VALUES(1798155873030119,1.79815587362172651288e+09,'fault','[]','null',0,'{"id":1798155873030119,"time_s":20.99,"type":"fault","phase":"start","kind":"broker_down"}');
INSERT INTO "events" VALUES(1798155873030120,1.79815587362172651288e+09,'sensor','[]','null',0,'{"id":1798155873030120,"time_s":27.811,"type":"sensor","sensor":"WEST","status":"unreachable"}');
INSERT INTO "events" VALUES(1798155873030121,1.79815587362172651288e+09,'sensor','[]','null',0,'{"id":1798155873030121,"time_s":27.811,"type":"sensor","sensor":"EAST","status":"unreachable"}');
INSERT INTO "events" VALUES(1798155873030122,1.79815587362172651288e+09,'uplink','["A00001"]','[]',0,'{"id":1798155873030122,"time_s":27.841,"type":"uplink","uplink_id":"1-7","address":"A00001","state":"accepted","reason":null,"format":"comm_a","data":"301CC1465203D0391C53A0820820","expires_s":3627.766,"facility":null}');
CREATE TABLE facilities (
	id VARCHAR(16) NOT NULL,
	jurisdiction TEXT,
	failed BOOLEAN NOT NULL,
	CONSTRAINT pk_facilities PRIMARY KEY (id)
);
INSERT INTO "facilities" VALUES('TOWER','{"kind":"tracon","lat":39.0,"lon":-99.0,"radius_nmi":20.0,"floor_ft":0.0,"ceiling_ft":10000.0,"sensors":["WEST"]}',0);
INSERT INTO "facilities" VALUES('FIELD','{"kind":"tracon","corners":[{"lat":38.0,"lon":-98.0},{"lat":38.5,"lon":-98.0},{"lat":38.0,"lon":-97.5}]}',1);
CREATE TABLE facility_keys (
	id INTEGER NOT NULL,
	facility VARCHAR(16) NOT NULL,
	digest VARCHAR(64) NOT NULL,
	made_unix_s DOUBLE NOT NULL,
	revoked BOOLEAN NOT NULL,
	CONSTRAINT pk_facility_keys PRIMARY KEY (id)
);
INSERT INTO "facility_keys" VALUES(1,'TOWER','2e80f356131169ea4e795415f71747d4115c5ef7051ef5708e7dc250341bf4c8',1798155873.926,0);
INSERT INTO "facility_keys" VALUES(2,'TOWER','56f2b6b1b2482389f05e3513474277f6c4dc37694d99c26a21c704dedb8fcfb0',1798155873.976,1);
INSERT INTO "facility_keys" VALUES(3,'CENTRE','57cb72448b8a2ffc7e88a6f975bdff9ec34020d42be802c2678c9ca6bc1166e0',1798155874.034,0);
CREATE TABLE listings (
	version INTEGER NOT NULL,
	site VARCHAR(16) NOT NULL,
	cell INTEGER NOT NULL,
	rank INTEGER NOT NULL,
	sensor VARCHAR(16) NOT NULL,
	breakpoint_ft INTEGER NOT NULL,
	clear_from_ft INTEGER NOT NULL,
	clear_to_ft INTEGER NOT NULL, roll_call_inhibited BOOLEAN DEFAULT false NOT NULL, ipc_responsible BOOLEAN DEFAULT false NOT NULL,
	CONSTRAINT pk_listings PRIMARY KEY (version, site, cell, rank),
	CONSTRAINT fk_listings_cells FOREIGN KEY(version, site, cell) REFERENCES cells (version, site, cell)
);
INSERT INTO "listings" VALUES(1,'WEST',1,0,'WEST',0,3500,3500,0,1);
INSERT INTO "listings" VALUES(1,'WEST',1,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',2,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',2,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',3,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',3,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',4,0,'EAST',0,0,9500,0,1);
INSERT INTO "listings" VALUES(1,'WEST',4,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',5,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(1,'WEST',5,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',6,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(1,'WEST',6,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',7,0,'EAST',0,0,9500,0,1);
INSERT INTO "listings" VALUES(1,'WEST',7,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',8,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',8,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',9,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',9,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',10,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',10,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',11,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',11,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',12,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',13,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',14,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',15,0,'WEST',0,5000,5000,0,1);
INSERT INTO "listings" VALUES(1,'WEST',16,0,'WEST',0,5000,5000,0,1);
INSERT INTO "listings" VALUES(1,'WEST',16,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'WEST',17,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'WEST',17,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',1,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(1,'EAST',1,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',2,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',2,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',3,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',3,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',4,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',5,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',6,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',7,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',8,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',8,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',9,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',9,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',10,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',10,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',11,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',11,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',12,0,'WEST',0,0,10500,0,1);
INSERT INTO "listings" VALUES(1,'EAST',12,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',13,0,'WEST',0,0,2000,0,1);
INSERT INTO "listings" VALUES(1,'EAST',13,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',14,0,'WEST',0,3500,3500,0,1);
INSERT INTO "listings" VALUES(1,'EAST',14,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',15,0,'WEST',0,4000,10500,0,1);
INSERT INTO "listings" VALUES(1,'EAST',15,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',16,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',16,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(1,'EAST',17,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(1,'EAST',17,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',1,0,'WEST',0,3500,3500,0,1);
INSERT INTO "listings" VALUES(2,'WEST',1,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',2,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',2,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',3,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',3,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',4,0,'EAST',0,0,9500,0,1);
INSERT INTO "listings" VALUES(2,'WEST',4,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',5,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(2,'WEST',5,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',6,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(2,'WEST',6,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',7,0,'EAST',0,0,9500,0,1);
INSERT INTO "listings" VALUES(2,'WEST',7,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',8,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',8,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',9,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',9,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',10,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',10,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',11,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',11,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',12,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',13,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',14,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',15,0,'WEST',0,5000,5000,0,1);
INSERT INTO "listings" VALUES(2,'WEST',16,0,'WEST',0,5000,5000,0,1);
INSERT INTO "listings" VALUES(2,'WEST',16,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'WEST',17,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'WEST',17,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',1,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(2,'EAST',1,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',2,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',2,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',3,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',3,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',4,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',5,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',6,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',7,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',8,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',8,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',9,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',9,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',10,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',10,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',11,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',11,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',12,0,'WEST',0,0,10500,0,1);
INSERT INTO "listings" VALUES(2,'EAST',12,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',13,0,'WEST',0,0,2000,0,1);
INSERT INTO "listings" VALUES(2,'EAST',13,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',14,0,'WEST',0,3500,3500,0,1);
INSERT INTO "listings" VALUES(2,'EAST',14,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',15,0,'WEST',0,4000,10500,0,1);
INSERT INTO "listings" VALUES(2,'EAST',15,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',16,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',16,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(2,'EAST',17,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(2,'EAST',17,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',1,0,'WEST',0,3500,3500,0,1);
INSERT INTO "listings" VALUES(3,'WEST',1,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',2,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',2,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',3,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',3,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',4,0,'EAST',0,0,9500,0,1);
INSERT INTO "listings" VALUES(3,'WEST',4,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',5,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(3,'WEST',5,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',6,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(3,'WEST',6,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',7,0,'EAST',0,0,9500,0,1);
INSERT INTO "listings" VALUES(3,'WEST',7,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',8,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',8,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',9,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',9,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',10,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',10,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',11,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',11,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',12,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',13,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',14,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',15,0,'WEST',0,5000,5000,0,1);
INSERT INTO "listings" VALUES(3,'WEST',16,0,'WEST',0,5000,5000,0,1);
INSERT INTO "listings" VALUES(3,'WEST',16,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'WEST',17,0,'WEST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'WEST',17,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',1,0,'EAST',0,0,1000,0,1);
INSERT INTO "listings" VALUES(3,'EAST',1,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',2,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',2,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',3,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',3,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',4,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',5,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',6,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',7,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',8,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',8,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',9,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',9,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',10,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',10,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',11,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',11,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',12,0,'WEST',0,0,10500,0,1);
INSERT INTO "listings" VALUES(3,'EAST',12,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',13,0,'WEST',0,0,2000,0,1);
INSERT INTO "listings" VALUES(3,'EAST',13,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',14,0,'WEST',0,3500,3500,0,1);
INSERT INTO "listings" VALUES(3,'EAST',14,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',15,0,'WEST',0,4000,10500,0,1);
INSERT INTO "listings" VALUES(3,'EAST',15,1,'EAST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',16,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',16,1,'WEST',0,0,0,0,0);
INSERT INTO "listings" VALUES(3,'EAST',17,0,'EAST',0,0,0,0,1);
INSERT INTO "listings" VALUES(3,'EAST',17,1,'WEST',0,0,0,0,0);
CREATE TABLE map_versions (
	id INTEGER NOT NULL, sensors_assigned INTEGER DEFAULT 2 NOT NULL, areas JSON DEFAULT '[]' NOT NULL, gaps JSON DEFAULT '[]' NOT NULL, from_scenario BOOLEAN DEFAULT true NOT NULL, activated INTEGER,
	CONSTRAINT pk_map_versions PRIMARY KEY (id)
);
INSERT INTO "map_versions" VALUES(1,2,'[{"kind": "altimeter", "lat": 39.0, "lon": -99.0, "radius_nmi": 6.0, "site": null, "name": "PLAIN", "sensors": null}]','[]',1,1);
INSERT INTO "map_versions" VALUES(2,2,'[{"kind": "altimeter", "lat": 39.0, "lon": -99.0, "radius_nmi": 6.0, "site": null, "name": "PLAIN", "sensors": null}]','[[39.03, -99.0579, 2000], [38.8801, -98.923, 30000], [38.97, -99.0289, 30000], [39.03, -99.0289, 30000], [38.8956, -98.7359, 10000], [38.9254, -98.7071, 10000], [39.0744, -98.7068, 10000], [39.1043, -98.7355, 10000], [38.8733, -98.8891, 30000], [38.8733, -98.8796, 30000], [38.8733, -98.8604, 30000], [38.8733, -98.8509, 30000], [38.8807, -98.9274, 30000], [38.8807, -98.8126, 30000], [38.8882, -98.7934, 30000], [38.9031, -98.7646, 30000], [38.9179, -98.9945, 30000], [38.9179, -98.7455, 30000], [38.9403, -99.0137, 30000], [38.9403, -98.7263, 30000], [38.9924, -99.033, 30000], [38.9924, -98.707, 30000], [38.9999, -99.033, 30000], [38.9999, -98.707, 30000], [39.0073, -99.0331, 30000], [39.0073, -98.7069, 30000], [39.0595, -99.014, 30000], [39.0595, -98.726, 30000], [39.0819, -98.9948, 30000], [39.0819, -98.7452, 30000], [39.0968, -98.7644, 30000], [39.1118, -98.7932, 30000], [39.1192, -98.9276, 30000], [39.1192, -98.8124, 30000], [39.1267, -98.8892, 30000], [39.1267, -98.8796, 30000], [39.1267, -98.8604, 30000], [39.1267, -98.8508, 30000], [38.8576, -98.9277, 2000], [38.8576, -98.8123, 2000], [38.9549, -98.6869, 2000], [39.0448, -99.0534, 2000], [39.0448, -98.6866, 2000], [39.1424, -98.928, 2000], [39.1424, -98.812, 2000], [38.8651, -98.793, 10000], [38.8725, -98.7737, 10000], [38.9399, -98.6966, 10000], [38.9624, -98.6869, 10000], [39.0373, -98.6867, 10000], [39.0598, -98.6963, 10000], [39.1274, -98.7734, 10000], [39.1349, -98.7927, 10000], [38.8726, -98.8796, 30000], [38.8726, -98.87, 30000], [38.8726, -98.8604, 30000], [38.8876, -98.793, 30000], [38.91, -98.9856, 30000], [38.91, -98.7544, 30000], [39.0899, -98.9859, 30000], [39.0899, -98.7541, 30000], [39.1124, -98.7927, 30000], [39.1274, -98.8797, 30000], [39.1274, -98.87, 30000], [39.1274, -98.8603, 30000]]',0,2);
INSERT INTO "map_versions" VALUES(3,1,'[{"kind": "altimeter", "lat": 39.0, "lon": -99.0, "radius_nmi": 6.0, "site": null, "name": "PLAIN", "sensors": null}]','[]',0,NULL);
CREATE TABLE runs (
	id INTEGER NOT NULL,
	epoch_unix_s DOUBLE NOT NULL,
	CONSTRAINT pk_runs PRIMARY KEY (id),
	CONSTRAINT uq_runs_epoch_unix_s UNIQUE (epoch_unix_s)
);
INSERT INTO "runs" VALUES(1,1.79815587362172651288e+09);
CREATE TABLE sites (
	version INTEGER NOT NULL,
	id VARCHAR(16) NOT NULL,
	position INTEGER NOT NULL,
	lat DOUBLE NOT NULL,
	lon DOUBLE NOT NULL,
	elevation_ft DOUBLE NOT NULL,
	range_nmi DOUBLE NOT NULL, horizon JSON DEFAULT '[]' NOT NULL,
	CONSTRAINT pk_sites PRIMARY KEY (version, id),
	CONSTRAINT fk_sites_map_versions FOREIGN KEY(version) REFERENCES map_versions (id)
);
INSERT INTO "sites" VALUES(1,'WEST',0,39.0,-99.0,2000.0,9.0,'[{"from_deg": 300.0, "to_deg": 330.0, "elevation_deg": 2.5}]');
INSERT INTO "sites" VALUES(1,'EAST',1,39.0,-98.87,1300.0,9.0,'[]');
INSERT INTO "sites" VALUES(2,'WEST',0,39.0,-99.0,2000.0,9.0,'[{"from_deg": 300.0, "to_deg": 330.0, "elevation_deg": 2.5}]');
INSERT INTO "sites" VALUES(2,'EAST',1,39.0,-98.87,1350.0,8.95,'[]');
INSERT INTO "sites" VALUES(3,'WEST',0,39.0,-99.0,2000.0,9.0,'[{"from_deg": 300.0, "to_deg": 330.0, "elevation_deg": 2.5}]');
INSERT INTO "sites" VALUES(3,'EAST',1,39.0,-98.87,1350.0,8.95,'[]');
CREATE TABLE uplinks (
	run INTEGER NOT NULL,
	number INTEGER NOT NULL,
	address VARCHAR(6) NOT NULL,
	format VARCHAR(24) NOT NULL,
	text TEXT,
	data TEXT,
	source INTEGER,
	serial INTEGER NOT NULL,
	acknowledge BOOLEAN NOT NULL,
	urgent BOOLEAN NOT NULL,
	accepted_s DOUBLE NOT NULL,
	expires_s DOUBLE NOT NULL,
	idempotency_key VARCHAR(255),
	fingerprint TEXT NOT NULL,
	state VARCHAR(24) NOT NULL,
	reason TEXT,
	sensors JSON NOT NULL,
	cancel_requested BOOLEAN NOT NULL,
	ended_s DOUBLE,
	delivered_by VARCHAR(16),
	answer VARCHAR(24),
	reply INTEGER, facility VARCHAR(16),
	CONSTRAINT pk_uplinks PRIMARY KEY (run, number),
	CONSTRAINT uq_uplinks_idempotency_key UNIQUE (idempotency_key, run),
	CONSTRAINT fk_uplinks_runs FOREIGN KEY(run) REFERENCES runs (id)
);
INSERT INTO "uplinks" VALUES(1,1,'A00001','comm_a','CLIMB TO FL250','30043309342814B904F806332D70',NULL,1,1,0,7.329,67.329,'TOWER 3917a688a68a62bf38b1f0d32bd6acfde126bdff5e2c12c2568bfc50d09c27b8','{"address":"A00001","text":"CLIMB TO FL250","acknowledge":true}','delivered',NULL,'["WEST"]',0,10.71554,'WEST','will_comply',4,'TOWER');
INSERT INTO "uplinks" VALUES(1,2,'A00001','elm','Météo: it''s "calm" at the field; 100% clear \ no change','4009370EA5D30EA5BCE881A5D09DCC80898D85B1B4888185D081D1A1948199A595B190EC80C4C0C094818DB19585C8817081B9BC818DA185B99D9400',NULL,2,0,1,7.492,67.492,'order-1','{"address":"A00001","text":"Météo: it''s \"calm\" at the field; 100% clear \\ no change","urgent":true}','delivered',NULL,'["WEST"]',0,10.723126,'WEST',NULL,NULL,NULL);
INSERT INTO "uplinks" VALUES(1,3,'A00001','comm_a',NULL,'4A0123456789AB',NULL,3,0,0,7.615,67.615,'TOWER 3d5e3106cd72ba03fededf6dbb9fc3367edcebe453e90db236ea763aa228bee3','{"address":"A00001","hex":"4A0123456789AB"}','delivered',NULL,'["WEST"]',0,10.722245,'WEST',NULL,NULL,'TOWER');
INSERT INTO "uplinks" VALUES(1,4,'A00001','identity_request',NULL,NULL,NULL,4,0,0,7.724,67.724,'order-3','{"address":"A00001","request":"identity"}','delivered',NULL,'["WEST"]',0,10.71554,'WEST',NULL,3,NULL);
INSERT INTO "uplinks" VALUES(1,5,'A00001','capability_request',NULL,NULL,NULL,5,0,0,7.829,67.829,'TOWER 70565c6a8b67843ae6ae616b15ecd9a1f97b5ab2138dc8fcfe5d3cabe9f33dfd','{"address":"A00001","request":"capability"}','delivered',NULL,'["WEST"]',0,10.709565,'WEST',NULL,1,'TOWER');
INSERT INTO "uplinks" VALUES(1,6,'A00001','downlink_request',NULL,NULL,2,6,0,0,7.943,67.943,'order-5','{"address":"A00001","request":"downlink"}','delivered',NULL,'["WEST"]',0,10.71554,'WEST',NULL,2,NULL);
INSERT INTO "uplinks" VALUES(1,7,'A00001','comm_a','LEFT OPEN','301CC1465203D0391C53A0820820',NULL,7,0,0,27.766,3627.766,NULL,'{"address":"A00001","text":"LEFT OPEN","expires_in_s":3600.0}','accepted',NULL,'[]',0,NULL,NULL,NULL,NULL,NULL);
CREATE INDEX ix_uplinks_address ON uplinks (address);
CREATE INDEX ix_downlinks_address ON downlinks (address);
COMMIT;
